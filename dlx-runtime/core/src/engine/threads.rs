//! One stage on several threads, with no barrier between rounds.
//!
//! Each worker has a shard and owns some ranges of ids. It mails the rows that it derives to the
//! owners of their first ids, and goes on. The fixed relations and the dictionaries are shared.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use super::owners::Owners;
use super::watch::HaltOnPanic;
use super::{Env, Exchange, Host, Route, Seeds, Shard, StagePlan, Strategy};
use crate::spread::spread;
use crate::store::{Buffer, Part};

/// A parcel is sent once it has this many ids, or sooner if its worker is idle.
const PARCEL: usize = 2048;

/// A worker derives nothing while another has this many ids unread.
const MOST_UNREAD: usize = 1 << 20;

/// How often an idle worker looks for mail before it sleeps.
const PATIENCE: usize = 2000;

/// Where keys go by their levels, a worker looks at those of the others after this many visits.
const PACE: usize = 2048;

/// How often it then looks again while one lags, before it goes on regardless.
const LONGEST_LAG: usize = 16 * PATIENCE;

/// Goes on from `shard` with the rest of the `seeds`, and returns each worker's parts.
pub(super) fn solve(
    env: &Env,
    host: &(dyn Host + Sync),
    mut shard: Shard,
    seeds: &Seeds,
) -> Vec<Vec<Vec<Part>>> {
    let Env { stage, database, watch, .. } = *env;
    shard.report(watch);
    let owners = Owners::new(env);
    let (mailboxes, inboxes): (Vec<_>, Vec<_>) =
        (0..owners.workers).map(|_| Mailbox::new()).unzip();
    let team = Team { stage, busy: AtomicUsize::new(owners.workers), owners, mailboxes, seeds };
    // Each worker cuts its own share out of the shard, and the last to have done so frees it.
    let wholes = std::iter::repeat_n(Arc::new(shard), team.owners.workers);
    spread(inboxes.into_iter().zip(wholes).enumerate(), |(me, (inbox, whole))| {
        let (_dismiss, _halt) = (Dismiss(&team), HaltOnPanic(watch));
        let env = Env { stage, database, host, scope: None, watch };
        let mut shard = whole.fork(&env, team.owners.share(&env, &whole.tables, me));
        drop(whole);
        let parcels = vec![Buffer::default(); team.owners.workers];
        let (starts, pace) = Default::default();
        Worker { team: &team, me, inbox, parcels, starts, pace }.run(&env, &mut shard);
        shard.catch_up(&env, seeds.attempt());
        shard.into_parts(&env, |table, word| team.owners.owned(table, word, me))
    })
}

/// Runs of rows, each after its table's number and its length. `None` ends the stage.
type Mail = Option<Buffer>;

struct Mailbox {
    sender: Sender<Mail>,
    unread: AtomicUsize,
    idle: AtomicBool,
    /// The level of its next key, when it last said. It has sent all that came of earlier ones.
    level: AtomicU32,
}

impl Mailbox {
    fn new() -> (Self, Receiver<Mail>) {
        let (sender, receiver) = channel();
        let (unread, idle, level) = Default::default();
        (Self { sender, unread, idle, level }, receiver)
    }
}

struct Team<'a> {
    stage: &'static StagePlan,
    owners: Owners,
    mailboxes: Vec<Mailbox>,
    /// Workers that are not idle, and parcels not yet read. At 0 the stage has ended.
    busy: AtomicUsize,
    seeds: &'a Seeds,
}

/// When one worker leaves, because the stage has ended, been stopped or panicked, all do.
struct Dismiss<'a>(&'a Team<'a>);

impl Drop for Dismiss<'_> {
    fn drop(&mut self) {
        self.0.mailboxes.iter().for_each(|mailbox| _ = mailbox.sender.send(None));
    }
}

struct Worker<'a> {
    team: &'a Team<'a>,
    me: usize,
    inbox: Receiver<Mail>,
    /// What is still to be sent to each worker.
    parcels: Vec<Buffer>,
    /// Scratch space for where the latest rows start in those of the others.
    starts: Vec<usize>,
    pace: Pace,
}

/// Where a worker was when it last went on to a level, and how long it has waited for the next.
#[derive(Default)]
struct Pace {
    level: u32,
    visited: u64,
    lag: usize,
}

impl Worker<'_> {
    fn run(&mut self, env: &Env, shard: &mut Shard) -> Option<()> {
        let team = self.team;
        let mut seeding = true;
        loop {
            self.read_inbox(env, shard)?;
            seeding = !team.seeds.is_drained()
                && (shard.is_settled() || seeding && shard.wants_seed(env));
            if seeding {
                shard.seed(env, team.seeds, self);
            } else if self.is_ahead(env, shard) {
                thread::yield_now();
            } else if !shard.is_settled() {
                shard.step(env, self);
            } else {
                self.send(0);
                // The parcel's place in `busy` becomes this worker's.
                self.read(env, shard, &self.wait()?);
            }
            self.send(env.watch.threshold(PARCEL));
        }
    }

    /// Reads its mail, and goes on doing so while any worker has too much. `None` if it must leave.
    fn read_inbox(&mut self, env: &Env, shard: &mut Shard) -> Option<()> {
        while !env.watch.is_halted() {
            while let Ok(mail) = self.inbox.try_recv() {
                self.read(env, shard, &mail?);
                self.team.busy.fetch_sub(1, SeqCst);
            }
            if self.team.mailboxes.iter().all(|it| it.unread.load(Relaxed) <= MOST_UNREAD) {
                return Some(());
            }
            thread::yield_now();
        }
        None
    }

    /// Whether its next key may yet get rows from an earlier level at another worker. Taking it now
    /// would be no mistake, but all that follows from it would have to be taken again.
    fn is_ahead(&mut self, env: &Env, shard: &Shard) -> bool {
        if env.stage.strategy != Strategy::Levels {
            return false;
        }
        let (level, mailboxes) = (shard.level(), &self.team.mailboxes);
        let is_due = shard.visited() - self.pace.visited >= env.watch.threshold(PACE) as u64;
        if !shard.is_settled() && (level <= self.pace.level || !is_due) {
            return false;
        }
        self.send(0);
        mailboxes[self.me].level.store(level, SeqCst);
        let lags = mailboxes.iter().any(|it| it.level.load(SeqCst) < level)
            || mailboxes.iter().any(|it| it.unread.load(SeqCst) > 0);
        if lags && !shard.is_settled() && self.pace.lag < LONGEST_LAG {
            self.pace.lag += 1;
            return true;
        }
        let level = if shard.is_settled() { 0 } else { level };
        self.pace = Pace { level, visited: shard.visited(), lag: 0 };
        false
    }

    fn wait(&self) -> Mail {
        (self.team.busy.fetch_sub(1, SeqCst) > 1).then_some(())?;
        let idle = &self.team.mailboxes[self.me].idle;
        idle.store(true, Relaxed);
        let soon = (0..PATIENCE)
            .find_map(|_| self.inbox.try_recv().inspect_err(|_| thread::yield_now()).ok());
        let mail = soon.or_else(|| self.inbox.recv().ok());
        idle.store(false, Relaxed);
        mail?
    }

    fn read(&self, env: &Env, shard: &mut Shard, parcel: &[u32]) {
        let mut rest = parcel;
        while let [table, len, after @ ..] = rest {
            let ids;
            (ids, rest) = after.split_at(*len as usize);
            shard.absorb(env, *table as usize, ids);
        }
        let mailbox = &self.team.mailboxes[self.me];
        if env.stage.strategy == Strategy::Levels {
            mailbox.level.fetch_min(shard.level(), SeqCst);
        }
        mailbox.unread.fetch_sub(parcel.len(), SeqCst);
    }

    /// Sends the parcels that have at least `least` ids, or that an idle worker is waiting for.
    fn send(&mut self, least: usize) {
        for (parcel, mailbox) in self.parcels.iter_mut().zip(&self.team.mailboxes) {
            if !parcel.is_empty() && (parcel.len() >= least || mailbox.idle.load(Relaxed)) {
                self.team.busy.fetch_add(1, SeqCst);
                mailbox.unread.fetch_add(parcel.len(), Relaxed);
                // A worker that has left needs no mail.
                _ = mailbox.sender.send(Some(std::mem::take(parcel)));
            }
        }
    }
}

impl Exchange for Worker<'_> {
    fn keep_up(&mut self, env: &Env, shard: &mut Shard) {
        self.send(env.watch.threshold(PARCEL));
        // No stage ends while a worker is busy. One that has halted is noticed again after the call.
        _ = self.read_inbox(env, shard);
    }

    fn route(&mut self, table: usize, ids: &mut Buffer) {
        let plan = &self.team.stage.tables[table];
        if plan.route == Route::Here {
            return;
        }
        // Each parcel gets the table's number, and room for the length of its rows.
        let me = self.me;
        self.starts.clear();
        for (_, parcel) in self.parcels.iter_mut().enumerate().filter(|it| it.0 != me) {
            parcel.extend(&[table as u32, 0]);
            self.starts.push(parcel.len());
        }
        self.team.owners.divide((table, me), plan, ids, &mut self.parcels);
        let others = self.parcels.iter_mut().enumerate().filter(|it| it.0 != me);
        for ((_, parcel), &start) in others.zip(&self.starts) {
            match parcel.len() - start {
                0 => parcel.truncate(start - 2),
                len => {
                    parcel[start - 1] = u32::try_from(len).expect("one call derives under 16 GiB")
                }
            }
        }
    }
}
