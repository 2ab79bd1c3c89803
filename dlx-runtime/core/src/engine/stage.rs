//! Running one stage to its fixpoint in one process.

use super::{Database, Host, Shard, Site, StagePlan, Strategy, Watch, blocks, threads};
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
    let site = Site { stage, database, host, scope: None, watch };
    let parts = match stage.strategy {
        Strategy::Blocks => blocks::solve(&site),
        Strategy::Worklist | Strategy::Levels | Strategy::Network => worklist(&site),
    };
    watch.verdict()?;
    database.finish(stage, parts, host, watch);
    Ok(())
}

/// Starts on one thread, and forks once there is work for more. So a long thin chain never pays
/// for handing its one pending row from thread to thread.
fn worklist(site: &Site) -> Vec<Vec<Vec<Part>>> {
    let mut shard = Shard::new(site);
    let mut seeds = site.seeds().into_iter();
    let shared = site.host.shared().filter(|_| site.database.threads > 1);
    let is_flat = site.stage.tables.iter().all(|table| table.triggers.is_empty());
    let fork_now = is_flat && seeds.len() >= site.watch.threshold(FORK_SEEDS);
    let fork_backlog = site.watch.threshold(FORK_BACKLOG);
    let mut seeding = true;
    while !site.watch.is_halted() {
        if let Some(host) = shared
            && (fork_now || shard.backlog() >= fork_backlog)
        {
            return threads::solve(site, host, shard, seeds.as_slice());
        }
        seeding = seeds.len() > 0 && (shard.is_settled() || seeding && shard.wants_seed(site));
        if let Some(seed) = seeding.then(|| seeds.next()).flatten() {
            shard.seed(site, seed, &mut ());
        } else if shard.is_settled() {
            break;
        } else {
            shard.step(site, &mut ());
        }
    }
    vec![shard.into_parts(site, |_, word| word.bits)]
}
