//! The terms of a model, one coefficient each.

use std::cmp::Ordering;

/// What one coefficient describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// The main effect of one list, or the interaction of several.
    Lists(u32),
    /// Multiplies the rate of joining the second list for those on the first.
    Directed(u8, u8),
    /// The rate of leaving unseen.
    Exit,
    /// The rate at which late arrivals come.
    EntryRate,
    /// The share who arrive late, as a logit.
    EntryShare,
}

impl Term {
    /// The lists that the term involves.
    pub fn mask(self) -> u32 {
        match self {
            Term::Lists(mask) => mask,
            Term::Directed(from, to) => 1 << from | 1 << to,
            _ => 0,
        }
    }

    /// How many lists the term involves.
    pub fn order(self) -> u32 {
        self.mask().count_ones()
    }

    /// Whether the term ties lists together.
    pub fn is_interaction(self) -> bool {
        self.order() > 1
    }

    fn sort_key(self) -> (u8, u32, u32) {
        match self {
            Term::Lists(mask) => (0, mask.count_ones(), !mask.reverse_bits()),
            Term::Directed(from, to) => (1, from.into(), to.into()),
            Term::Exit => (2, 0, 0),
            Term::EntryRate => (3, 0, 0),
            Term::EntryShare => (4, 0, 0),
        }
    }
}

/// Main effects, then interactions by order and in list order, then the rest.
impl Ord for Term {
    fn cmp(&self, other: &Self) -> Ordering {
        self.sort_key().cmp(&other.sort_key())
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The lists in a set, in order.
pub(crate) fn members(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let list = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        list
    })
}

/// Whether every list of `part` is in `whole`.
pub(crate) fn within(part: u32, whole: u32) -> bool {
    part & !whole == 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_sort_by_order_then_list() {
        let mut terms = [0b111, 0b110, 0b100, 0b1001, 0b011, 0b001].map(Term::Lists);
        terms.sort();
        assert_eq!(terms.map(Term::mask), [1, 4, 0b011, 0b1001, 0b110, 0b111]);
    }
}
