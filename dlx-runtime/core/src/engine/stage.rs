//! Running one stage to its fixpoint in one process.

use super::{Database, Env, Host, Shard, StagePlan, Strategy, Watch, blocks, threads};
use crate::Stopped;
use crate::store::Part;

/// The backlog, or the number of seeds where nothing is ever pending, that is worth more threads.
const FORK_BACKLOG: usize = 1024;
const FORK_SEEDS: usize = 8;

/// Solves a stage and finishes its relations.
pub(crate) fn solve(
    stage: &'static StagePlan,
    database: &mut Database,
    host: &dyn Host,
    watch: &Watch,
) -> Result<(), Stopped> {
    let env = Env { stage, database, host, scope: None, watch };
    let parts = match stage.strategy {
        Strategy::Blocks => blocks::solve(&env),
        Strategy::Worklist | Strategy::Levels | Strategy::Network => worklist(&env),
    };
    watch.verdict()?;
    database.finish(stage, parts, host, watch);
    Ok(())
}

/// Starts on one thread, and forks once there is work for more. So a long thin chain never pays
/// for handing its one pending row from thread to thread.
fn worklist(env: &Env) -> Vec<Vec<Vec<Part>>> {
    let mut shard = Shard::new(env);
    let mut seeds = env.seeds().into_iter();
    let shared = env.host.shared().filter(|_| env.database.threads > 1);
    let is_flat = env.stage.tables.iter().all(|table| table.triggers.is_empty());
    let fork_now = is_flat && seeds.len() >= env.watch.threshold(FORK_SEEDS);
    let fork_backlog = env.watch.threshold(FORK_BACKLOG);
    let mut seeding = true;
    while !env.watch.is_halted() {
        if let Some(host) = shared
            && (fork_now || shard.backlog() >= fork_backlog)
        {
            return threads::solve(env, host, shard, seeds.as_slice());
        }
        seeding = seeds.len() > 0 && (shard.is_settled() || seeding && shard.wants_seed(env));
        if let Some(seed) = seeding.then(|| seeds.next()).flatten() {
            shard.seed(env, seed, &mut ());
        } else if shard.is_settled() {
            break;
        } else {
            shard.step(env, &mut ());
        }
    }
    vec![shard.into_parts(env, |_, word| word.bits)]
}
