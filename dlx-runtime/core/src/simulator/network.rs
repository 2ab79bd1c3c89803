//! The links and the calendar: what happens at which tick. It knows nothing of programs.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Simulator;
use super::random::Random;
use super::topology::Routes;

/// Something that happens to a node.
pub(super) enum Event<M> {
    /// It starts, or comes back after a crash.
    Wake,
    Crash,
    /// It is told that the stage has ended.
    End,
    Receive(M),
}

/// A message on its way.
#[derive(Clone)]
struct Transit<M> {
    message: M,
    to: u32,
    rows: u32,
    /// Nobody waits for a repeat, so it may arrive in a later stage.
    is_repeat: bool,
}

enum Entry<M> {
    At(usize, Event<M>),
    /// A message that reaches the far end of the link `from`-`at`.
    Hop {
        from: u32,
        at: u32,
        copy: Transit<M>,
    },
}

/// For a while, no message passes between the nodes that are inside and the others.
struct Cut {
    inside: Vec<bool>,
    ticks: Range<u64>,
}

pub(super) struct Network<M> {
    pub now: u64,
    pub hops: u64,
    pub random: Random,
    calendar: BTreeMap<u64, Vec<Entry<M>>>,
    routes: Routes,
    cuts: Vec<Cut>,
    /// The messages, and the news of a stage's end, that have yet to arrive.
    in_flight: usize,
    max_delay: u64,
    repeats: f64,
}

impl<M: Clone> Network<M> {
    /// A network with every start, crash and partition in its calendar.
    pub fn new(settings: &Simulator, nodes: usize) -> Self {
        let mut random = Random(settings.seed);
        let routes = Routes::new(settings.topology, nodes, &mut random);
        let cuts = settings.isolations.iter().map(|(inside, ticks)| Cut {
            inside: (0..nodes).map(|node| inside.contains(&node)).collect(),
            ticks: ticks.clone(),
        });
        let mut network = Self {
            now: 0,
            hops: 0,
            random,
            calendar: BTreeMap::new(),
            routes,
            cuts: cuts.collect(),
            in_flight: 0,
            max_delay: settings.max_delay.into(),
            repeats: settings.repeats,
        };
        // Nodes start at different times, so a message can come before a first heartbeat.
        for node in 0..nodes {
            let start = network.random.below(2 * network.max_delay - 1);
            network.add(start, Entry::At(node, Event::Wake));
        }
        network.plan_crashes(settings.crashes, nodes);
        network.plan_partitions(settings.partitions, nodes);
        network
    }

    /// Faults come a few delays apart, so that they strike while a short run is at work.
    fn pause(&mut self) -> u64 {
        1 + self.random.below(4 * self.max_delay)
    }

    fn plan_crashes(&mut self, crashes: usize, nodes: usize) {
        let mut tick = 0;
        for _ in 0..crashes {
            tick += self.pause();
            let (node, back) = (self.random.index(nodes), tick + self.pause());
            self.add(tick, Entry::At(node, Event::Crash));
            self.add(back, Entry::At(node, Event::Wake));
        }
    }

    fn plan_partitions(&mut self, partitions: usize, nodes: usize) {
        let mut start = 0;
        for _ in 0..partitions {
            let size = 1 + self.random.index(nodes - 1);
            let mut inside: Vec<bool> = (0..nodes).map(|node| node < size).collect();
            self.random.shuffle(&mut inside);
            start += self.pause();
            let end = start + 2 * self.pause();
            self.cuts.push(Cut { inside, ticks: start..end });
        }
    }

    fn add(&mut self, tick: u64, entry: Entry<M>) {
        self.calendar.entry(tick).or_default().push(entry);
    }

    /// A copy is repeated only here, and not at each hop, where copies would multiply.
    pub fn send(&mut self, from: usize, to: usize, message: M, rows: usize) {
        let copy = Transit { message, to: to as u32, rows: rows as u32, is_repeat: false };
        if self.random.chance(self.repeats) {
            let late = self.now.saturating_add(self.pause());
            self.forward(late, from, Transit { is_repeat: true, ..copy.clone() });
        }
        self.in_flight += 1;
        self.forward(self.now, from, copy);
    }

    fn forward(&mut self, leaves: u64, from: usize, copy: Transit<M>) {
        let at = self.routes.next_hop(from, copy.to as usize);
        let arrives = leaves.saturating_add(1 + self.random.below(self.max_delay));
        self.add(arrives, Entry::Hop { from: from as u32, at: at as u32, copy });
    }

    /// Whether everything has arrived at least once.
    pub fn is_quiet(&self) -> bool {
        self.in_flight == 0
    }

    /// Tells each of the nodes that the stage has ended. Nobody can know that during a cut.
    pub fn end_stage(&mut self, nodes: usize) {
        let divides = |cut: &&Cut| cut.inside.contains(&true) && cut.inside.contains(&false);
        let mut known = self.now;
        while let Some(cut) = self.cuts.iter().filter(divides).find(|it| it.ticks.contains(&known))
        {
            known = cut.ticks.end;
        }
        for node in 0..nodes {
            let told = known.saturating_add(1 + self.random.below(self.max_delay));
            self.add(told, Entry::At(node, Event::End));
        }
        self.in_flight += nodes;
    }

    /// When the link is whole again, if it is cut now.
    fn cut_until(&self, a: usize, b: usize) -> Option<u64> {
        let cuts = self.cuts.iter().filter(|cut| cut.ticks.contains(&self.now));
        cuts.filter(|cut| cut.inside[a] != cut.inside[b]).map(|cut| cut.ticks.end).max()
    }

    /// Moves on to the next tick at which anything happens, and tells `happen` of the nodes'
    /// events. Gives `false` if there is none.
    pub fn advance(&mut self, mut happen: impl FnMut(usize, Event<M>)) -> bool {
        let Some((tick, entries)) = self.calendar.pop_first() else { return false };
        self.now = tick;
        for entry in entries {
            match entry {
                Entry::At(node, event) => {
                    self.in_flight -= usize::from(matches!(event, Event::End));
                    happen(node, event);
                }
                Entry::Hop { from, at, copy } => {
                    let (from, at) = (from as usize, at as usize);
                    if let Some(healed) = self.cut_until(from, at) {
                        self.forward(healed, from, copy);
                        continue;
                    }
                    self.hops += u64::from(copy.rows);
                    if at == copy.to as usize {
                        self.in_flight -= usize::from(!copy.is_repeat);
                        happen(at, Event::Receive(copy.message));
                    } else {
                        self.forward(tick, at, copy);
                    }
                }
            }
        }
        true
    }
}
