//! Running one stage to its fixpoint in one process.

use super::{Database, Env, Host, Seeds, Shard, StagePlan, Strategy, Watch, blocks, threads};
use crate::Stopped;
use crate::store::Part;

/// The backlog that is worth more threads.
const FORK_BACKLOG: usize = 1024;

/// A stage that has visited fewer rows may well end before another thread has started.
const FORK_VISITS: usize = 1 << 15;

/// Solves a stage and finishes its relations.
pub(crate) fn solve(
    stage: &'static StagePlan,
    database: &mut Database,
    host: &dyn Host,
    watch: &Watch,
) -> Result<(), Stopped> {
    database.begin(stage);
    let env = Env { stage, database, host, scope: None, watch };
    let parts = match stage.strategy {
        Strategy::Blocks => blocks::solve(&env),
        Strategy::Worklist | Strategy::Levels | Strategy::Network | Strategy::Open => {
            worklist(&env)
        }
    };
    watch.verdict()?;
    database.finish(stage, parts);
    Ok(())
}

/// Starts on one thread, and forks once there is work for more. So a long thin chain never pays
/// for handing its one pending row from thread to thread. Lattices stay on one, where the best go first.
fn worklist(env: &Env) -> Vec<Vec<Vec<Part>>> {
    let (mut shard, seeds) = (Shard::new(env), Seeds::new(env));
    let shared = env.host.shared().filter(|_| env.database.threads > 1 && !shard.has_lattice());
    let is_recursive = env.stage.tables.iter().any(|table| !table.triggers.is_empty());
    let mut seeding = true;
    while !env.watch.is_halted() {
        let shared = shared.filter(|_| shard.visited() >= env.watch.threshold(FORK_VISITS) as u64);
        // More seeds may make the backlog that a fork waits for.
        seeding |= shared.is_some();
        seeding = !seeds.is_drained() && (shard.is_settled() || seeding && shard.wants_seed(env));
        if let Some(host) = shared
            && (!is_recursive && seeding && has_enough_left(&shard, &seeds)
                || shard.backlog() >= env.watch.threshold(FORK_BACKLOG))
        {
            return threads::solve(env, host, shard, &seeds);
        }
        if seeding {
            shard.seed(env, &seeds, &mut ());
        } else if shard.is_settled() {
            break;
        } else {
            shard.step(env, &mut ());
        }
    }
    vec![shard.into_parts(env, |_, word| word.bits)]
}

/// Threads store again all that a shard has, so the more that is, the more seeding must be left.
fn has_enough_left(shard: &Shard, seeds: &Seeds) -> bool {
    seeds.left() > (shard.visited() as f64 / (16 * FORK_VISITS) as f64).min(0.5)
}
