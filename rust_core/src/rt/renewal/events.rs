//! The heavy tails: rare sources whose noise is far larger than that of their kind.
//!
//! Which they are is drawn by Gibbs sampling with all else integrated out, a window at a time, so a
//! step in R, a shift in reporting and an outlier compete as explanations on equal terms.

use rand::RngExt;
use rand_distr::Gamma;

use super::linear::{Kind, Source};
use super::odds::Odds;
use super::smoother::Review;
use super::window::{WIDEST_WINDOW, Window};
use crate::random::Rng;

/// A change of trend is hard to date, so only every so many days may have one.
const BEND_DAYS: usize = 3;
pub const SIZES: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Event {
    /// In log R.
    Step,
    /// In the slope of log R.
    Bend,
    /// In the log share that is reported.
    Shift,
    Outlier,
}

struct Law {
    /// The chance that a source has the event, which is learned: its prior's mean and shape.
    rate: f64,
    shape: f64,
    /// For each size, its probability and standard deviation.
    sizes: [(f64, f64); SIZES],
}

/// In the order of [`Event`].
const LAWS: [Law; 4] = [
    Law::new(0.03, 1.0, [(0.91, 0.42), (0.08, 1.25), (0.01, 3.0)]),
    Law::new(0.015, 0.5, [(0.7, 0.025), (0.27, 0.075), (0.03, 0.25)]),
    Law::new(0.0005, 0.5, [(0.75, 0.5), (0.23, 1.5), (0.02, 6.0)]),
    Law::new(0.005, 0.5, [(0.7, 0.3), (0.28, 1.5), (0.02, 8.0)]),
];

impl Law {
    const fn new(rate: f64, shape: f64, sizes: [(f64, f64); SIZES]) -> Self {
        Self { rate, shape, sizes }
    }
}

impl Event {
    pub fn open_to(source: &Source) -> Option<Self> {
        match source.kind {
            Kind::Walk => Some(Self::Step),
            Kind::Slope if source.day.is_multiple_of(BEND_DAYS) => Some(Self::Bend),
            Kind::Level { .. } => Some(Self::Shift),
            Kind::Report { .. } => Some(Self::Outlier),
            _ => None,
        }
    }
}

/// For each source, the size of its event if it has one.
pub type Placement = Vec<Option<u8>>;

pub struct Events {
    rates: [f64; 4],
    open: Vec<Option<Event>>,
    /// The sources that are open to any, the latest first.
    candidates: Vec<usize>,
    /// How many are open to each.
    chances: [f64; 4],
    pub placement: Placement,
}

impl Events {
    pub fn new(sources: &[Source]) -> Self {
        let open: Vec<_> = sources.iter().map(Event::open_to).collect();
        let mut chances = [0.0; 4];
        (open.iter().flatten()).for_each(|&event| chances[event as usize] += 1.0);
        Self {
            rates: std::array::from_fn(|event| LAWS[event].rate),
            candidates: (0..open.len())
                .rev()
                .filter(|&at| open[at].is_some())
                .collect(),
            chances,
            open,
            placement: vec![None; sources.len()],
        }
    }

    /// What an event adds to a source whose variance is otherwise `usual`.
    fn extra(&self, event: Event, size: usize, usual: f64) -> f64 {
        let sd = LAWS[event as usize].sizes[size].1;
        // Where reports are noisy anyway, an outlier must be larger to be one.
        let relative = [8.0, 50.0, 1000.0][size] * f64::from(event == Event::Outlier);
        sd * sd + relative * usual
    }

    /// The sources' variances with their events.
    pub fn widen(&self, placement: &Placement, usual: &[f64]) -> Vec<f64> {
        let mut variances = usual.to_vec();
        for (source, event, size) in self.held(placement) {
            variances[source] += self.extra(event, size, usual[source]);
        }
        variances
    }

    /// Each source that has an event, with that and its size.
    fn held(&self, placement: &Placement) -> impl Iterator<Item = (usize, Event, usize)> {
        placement.iter().enumerate().filter_map(|(source, size)| {
            let size = usize::from((*size)?);
            Some((source, self.open[source]?, size))
        })
    }

    #[cfg(test)]
    pub fn prior_odds(&self, placement: &Placement) -> f64 {
        let odds = |(_, event, size): (usize, Event, usize)| {
            self.rates[event as usize] * LAWS[event as usize].sizes[size].0
        };
        self.held(placement).map(odds).product()
    }

    /// Draws each event's rate, given how many there are.
    pub fn learn_rates(&mut self, rng: &mut Rng) {
        let mut tallies = self.chances.map(|chances| (0.0, chances));
        for (_, event, _) in self.held(&self.placement) {
            tallies[event as usize].0 += 1.0;
        }
        for ((rate, law), (held, chances)) in self.rates.iter_mut().zip(&LAWS).zip(tallies) {
            let scale = 1.0 / (law.shape / law.rate + chances);
            *rate = Gamma::new(law.shape + held, scale).map_or(law.rate, |law| rng.sample(law));
        }
    }

    /// One sweep of the sampler, to be taken along on the smoother's way back.
    pub fn sweep<'a>(&'a mut self, usual: &'a [f64], moves: usize, rng: &'a mut Rng) -> Sweep<'a> {
        Sweep {
            events: self,
            usual,
            moves,
            rng,
            reviewed: 0,
            held: Vec::new(),
            odds: Odds::default(),
        }
    }
}

pub struct Sweep<'a> {
    events: &'a mut Events,
    usual: &'a [f64],
    /// In each window.
    moves: usize,
    rng: &'a mut Rng,
    /// How many of the candidates have had their window.
    reviewed: usize,
    /// The window's members that have an event, in order.
    held: Vec<usize>,
    odds: Odds,
}

impl Sweep<'_> {
    fn extra(&self, source: usize) -> f64 {
        let held = self.events.open[source].zip(self.events.placement[source]);
        held.map_or(0.0, |(event, size)| {
            self.events.extra(event, size.into(), self.usual[source])
        })
    }

    /// Lifts one of the window's events, or none, and puts one down anywhere, or none. Gives where.
    ///
    /// If it lifts what the move before has `put` down, that move's odds hold again.
    fn shuffle(&mut self, window: &mut Window, put: Option<Option<usize>>) -> Option<usize> {
        let lifted = (self.held.get(self.rng.random_range(0..=self.held.len()))).copied();
        self.held.retain(|&member| Some(member) != lifted);
        if put != Some(lifted) {
            let lifted = lifted.map(|member| (member, self.extra(window.members[member])));
            self.odds.weigh(window, lifted, &self.held);
        }
        // With one event more, the chance of lifting the same one again is smaller.
        let staying = self.held.len() as f64;
        let chosen = (self.odds).draw((staying + 2.0) / (staying + 1.0), self.rng.random());

        let mut place = |member: usize, size: Option<u8>| {
            let source = window.members[member];
            let before = self.extra(source);
            self.events.placement[source] = size;
            let by = self.extra(source) - before;
            if by != 0.0 {
                window.change(member, by);
            }
        };
        if let Some((member, size)) = chosen {
            place(member, Some(size as u8));
        }
        let chosen = chosen.map(|(member, _)| member);
        if let Some(member) = lifted.filter(|_| lifted != chosen) {
            place(member, None);
        }
        self.held.extend(chosen);
        self.held.sort_unstable();
        chosen
    }
}

impl Review for Sweep<'_> {
    /// The first is of any size, so that no two sources are kept apart in every sweep.
    fn choose(&mut self, members: &mut Vec<usize>) -> bool {
        let size = match self.reviewed {
            0 => self.rng.random_range(1..=WIDEST_WINDOW),
            _ => WIDEST_WINDOW,
        };
        members.extend(self.events.candidates[self.reviewed..].iter().take(size));
        self.reviewed += members.len();
        members.len() == size
    }

    fn revise(&mut self, window: &mut Window) {
        let events = &*self.events;
        let priors: [[f32; SIZES]; 4] = std::array::from_fn(|event| {
            (LAWS[event].sizes).map(|(chance, _)| (events.rates[event] * chance) as f32)
        });
        self.held.clear();
        for (member, &source) in window.members.iter().enumerate() {
            if let Some(event) = events.open[source] {
                let extra = |size| events.extra(event, size, self.usual[source]);
                (self.odds).offer(member, priors[event as usize], std::array::from_fn(extra));
            }
            if events.placement[source].is_some() {
                self.held.push(member);
            }
        }
        let mut put = None;
        for _ in 0..self.moves {
            put = Some(self.shuffle(window, put));
        }
    }
}
