//! An explanation as a tree of lines.

use std::collections::VecDeque;
use std::fmt::{self, Write};

use super::claim::{Explanation, Subject};
use super::outline::Entry;

/// `{}` shows as many rows deep as fit in these lines, up to this depth, and so many entries below one.
const SHORT_LINES: usize = 80;
const SHORT_DEPTH: usize = 12;
const SHORT_WIDTH: usize = 10;

/// What is indented further than this goes on in a tree of its own, so that the text stays linear.
const MOST_INDENTS: usize = 24;

impl<F> Explanation<F> {
    /// The tree, down to rows that are `depth` below the first. With `usize::MAX` it is whole.
    pub fn text(&self, depth: usize) -> String {
        self.tree(Limits { depth, width: usize::MAX, lines: usize::MAX }).unwrap_or_default()
    }

    /// `None` if it has too many lines.
    fn tree(&self, limits: Limits) -> Option<String> {
        let (mut text, mut lines) = (String::new(), 0);
        let mut shown = vec![false; self.claims.len()];
        let mut trees = VecDeque::from([Line::first(Entry::ROOT, 0)]);
        let mut stack = Vec::new();
        while let Some(line) = stack.pop().or_else(|| trees.pop_front()) {
            lines += 1;
            if lines > limits.lines {
                return None;
            }
            if line.indents == 0 && lines > 1 {
                text.push('\n');
            }
            let branch = if line.is_last { "└─ " } else { "├─ " };
            text.extend([&*line.margin, if line.indents == 0 { "" } else { branch }]);
            let entry = match line.content {
                Content::Entry(entry) => entry,
                Content::More(count) => {
                    let _ = writeln!(text, "and {count} more");
                    continue;
                }
            };

            let (entries, claim) = (self.entries(entry.claim), &self.claims[entry.claim]);
            let is_row = matches!(claim.subject, Subject::Row(_));
            let is_repeat = line.indents > 0 && shown[entry.claim];
            let note = if entries.is_empty() {
                if claim.row().is_some_and(|row| row.cut) { " ..." } else { "" }
            } else if is_repeat {
                " (explained elsewhere)"
            } else if is_row && line.depth >= limits.depth {
                " ..."
            } else if is_row && line.indents >= MOST_INDENTS {
                shown[entry.claim] = true;
                trees.push_back(Line::first(entry, line.depth));
                " (explained below)"
            } else {
                shown[entry.claim] = true;
                line.push_below(
                    &entries,
                    line.depth + usize::from(is_row),
                    limits.width,
                    &mut stack,
                );
                ""
            };
            let (sentence, rule) = self.sentence(entry);
            let mark = if entry.fails { "✗ " } else { "" };
            let _ = match rule {
                Some(rule) if note.is_empty() => writeln!(text, "{mark}{sentence} `{rule}`"),
                Some(_) => writeln!(text, "{mark}{}{note}", sentence.trim_end_matches(" by")),
                None => writeln!(text, "{mark}{sentence}{note}"),
            };
        }
        text.pop();
        Some(text)
    }
}

/// The tree, cut to about a screenful.
impl<F> fmt::Display for Explanation<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tree = |depth| {
            let lines = if depth == 1 { usize::MAX } else { SHORT_LINES };
            self.tree(Limits { depth, width: SHORT_WIDTH, lines })
        };
        f.write_str(&(1..=SHORT_DEPTH).rev().find_map(tree).unwrap_or_default())
    }
}

#[derive(Clone, Copy)]
struct Limits {
    depth: usize,
    width: usize,
    lines: usize,
}

#[derive(Clone, Copy)]
enum Content {
    Entry(Entry),
    /// This many entries are left out.
    More(usize),
}

struct Line {
    content: Content,
    /// The number of rows above it.
    depth: usize,
    indents: usize,
    /// The strokes that pass it on the left.
    margin: String,
    is_last: bool,
}

impl Line {
    fn first(entry: Entry, depth: usize) -> Self {
        Self {
            content: Content::Entry(entry),
            depth,
            indents: 0,
            margin: String::new(),
            is_last: true,
        }
    }

    /// Pushes the lines below this one, so that the first is on top. One that fails is never left out.
    fn push_below(&self, entries: &[Entry], depth: usize, width: usize, stack: &mut Vec<Self>) {
        let kept = entries.iter().enumerate().filter(|&(at, entry)| at < width || entry.fails);
        let mut contents: Vec<Content> = kept.map(|(_, &entry)| Content::Entry(entry)).collect();
        if contents.len() < entries.len() {
            contents.push(Content::More(entries.len() - contents.len()));
        }
        let stroke = if self.is_last { "   " } else { "│  " };
        let margin =
            if self.indents == 0 { String::new() } else { format!("{}{stroke}", self.margin) };
        for (from_end, content) in contents.into_iter().rev().enumerate() {
            let (indents, margin, is_last) = (self.indents + 1, margin.clone(), from_end == 0);
            stack.push(Self { content, depth, indents, margin, is_last });
        }
    }
}
