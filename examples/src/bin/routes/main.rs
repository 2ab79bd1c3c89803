//! Shortest paths in a road network.

mod network;

use std::collections::{HashMap, VecDeque};
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use dlx_examples::{Engine, Failure, Reading, exit_code};
use dlx_runtime::dlx;
use dlx_runtime::lattice::Min;

use network::{Network, Road};

dlx! {
    /// Finds how far each place is from the nearest start.
    struct Routes;

    param within: u64;
    input start(u32);
    input road(from: u32, to: u32, length: u32);
    output lattice distance(place: u32, Min<u64>);

    distance(s, Min(0)) :- start(s);
    distance(y, e) :- distance(x, d), road(x, y, l), let e = d + u64::from(l), if e <= within;
}

/// Prints each place that can be reached, with a tab and its distance, the nearest first.
#[derive(Parser)]
#[command(name = "routes")]
struct Args {
    /// A DIMACS `.gr` file, or a list of `FROM TO [LENGTH]`; gzipped or not
    file: PathBuf,
    /// Where routes begin. With several, the nearest counts
    #[arg(long, value_name = "PLACE", required = true)]
    from: Vec<String>,
    /// Print only the places on one shortest route to this one
    #[arg(long, value_name = "PLACE")]
    to: Option<String>,
    /// Go no further than this
    #[arg(long, value_name = "DISTANCE")]
    within: Option<u64>,
    /// Every road goes both ways
    #[arg(long)]
    undirected: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    engine: Engine,
}

fn main() -> ExitCode {
    exit_code(|out| run(&Args::parse(), out))
}

fn run(args: &Args, out: &mut dyn Write) -> Result<(), Failure> {
    let Network { places, mut roads } = network::read(&args.reading.reader(), &args.file)?;
    if args.undirected {
        roads = roads.into_iter().flat_map(|(x, y, l)| [(x, y, l), (y, x, l)]).collect();
    }
    let start: Vec<u32> = args.from.iter().map(|it| places.find(it)).collect::<Result<_, _>>()?;
    let goal = args.to.as_ref().map(|name| places.find(name)).transpose()?;
    let road = if goal.is_some() { roads.clone() } else { std::mem::take(&mut roads) };

    let routes = Routes { within: args.within.unwrap_or(u64::MAX), start: start.clone(), road };
    let solved = args.engine.solve(routes, Routes::run, Routes::run_parallel)?;

    let rows = match goal {
        Some(goal) => {
            let distance = |place| solved.distance.get(&place).map(|it| it.0);
            let unreachable = || format!("no route leads to `{}`", places.name(goal));
            route(&roads, &start, goal, distance).ok_or_else(unreachable)?
        }
        None => {
            let mut rows: Vec<_> = solved.distance.iter().map(|(place, d)| (d.0, place)).collect();
            rows.sort_unstable();
            rows
        }
    };
    Ok(rows.iter().try_for_each(|&(d, place)| writeln!(out, "{}\t{d}", places.name(place)))?)
}

/// The distances and places on a shortest route.
///
/// It goes back from the goal along the roads whose lengths add up, and breadth first, since
/// roads of length zero may form a cycle.
fn route(
    roads: &[Road],
    starts: &[u32],
    goal: u32,
    distance: impl Fn(u32) -> Option<u64>,
) -> Option<Vec<(u64, u32)>> {
    let mut before: HashMap<u32, Vec<u32>> = HashMap::new();
    for &(from, to, length) in roads {
        if distance(from).is_some_and(|d| Some(d + u64::from(length)) == distance(to)) {
            before.entry(to).or_default().push(from);
        }
    }
    let mut next = HashMap::from([(goal, None)]);
    let mut queue = VecDeque::from([goal]);
    while let Some(place) = queue.pop_front() {
        if starts.contains(&place) {
            let places = std::iter::successors(Some(place), |place| next[place]);
            return places.map(|place| Some((distance(place)?, place))).collect();
        }
        for from in before.remove(&place).unwrap_or_default() {
            next.entry(from).or_insert_with(|| {
                queue.push_back(from);
                Some(place)
            });
        }
    }
    None
}
