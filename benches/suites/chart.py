"""A bar chart in SVG."""

from dataclasses import dataclass

from .table import times

WIDTH, LEFT, RIGHT, TOP, ROW = 680, 100, 60, 44, 26


@dataclass(frozen=True)
class Bar:
    label: str
    ratio: float


def svg(title: str, bars: list[Bar]) -> str:
    """One bar a ratio, with a dashed line at 1x."""
    unit = (WIDTH - LEFT - RIGHT) / max(1, *(bar.ratio for bar in bars))
    bottom = TOP + ROW * len(bars)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {bottom + 32}" width="{WIDTH}"'
        ' role="img" font-family="sans-serif" font-size="13" fill="#1f2328">',
        f"<title>{title}</title>",
        '<rect width="100%" height="100%" fill="#fff"/>',
        f'<text x="{LEFT}" y="24" font-weight="bold">{title}</text>',
    ]
    for index, bar in enumerate(bars):
        y = TOP + ROW * index
        label_x = LEFT + unit * bar.ratio + 8
        parts += [
            f'<text x="{LEFT - 8}" y="{y + 14}" text-anchor="end">{bar.label}</text>',
            f'<rect x="{LEFT}" y="{y}" width="{unit * bar.ratio:.1f}" height="18" fill="#6ca6e0"/>',
            f'<text x="{label_x:.1f}" y="{y + 14}">{times(bar.ratio)}</text>',
        ]
    parts += [
        f'<path d="M{LEFT + unit:.1f} {TOP - 6}V{bottom}" stroke="#59636e" stroke-dasharray="3"/>',
        f'<text x="{LEFT}" y="{bottom + 18}" fill="#59636e">'
        "One thread. The dashed line is the peer.</text>",
        "</svg>\n",
    ]
    return "\n".join(parts)
