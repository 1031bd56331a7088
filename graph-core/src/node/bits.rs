//! A set of a node's parameters, or of its inputs, by number.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Bits(u32);

impl Bits {
    pub(crate) const NONE: Self = Self(0);

    #[inline(always)]
    pub(crate) fn has(self, index: usize) -> bool {
        self.0 >> index & 1 == 1
    }

    #[inline(always)]
    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, index: usize, is_in: bool) {
        self.0 = self.0 & !(1 << index) | u32::from(is_in) << index;
    }
}

/// One bit for each member, from the lowest on.
impl From<Bits> for u64 {
    #[inline(always)]
    fn from(bits: Bits) -> Self {
        bits.0.into()
    }
}

impl std::ops::BitOr for Bits {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl std::ops::BitAnd for Bits {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// From whether it has 0, 1 and so on.
impl FromIterator<bool> for Bits {
    fn from_iter<I: IntoIterator<Item = bool>>(members: I) -> Self {
        Self(members.into_iter().enumerate().map(|(index, is_in)| u32::from(is_in) << index).sum())
    }
}

impl IntoIterator for Bits {
    type Item = usize;
    type IntoIter = Members;

    #[inline(always)]
    fn into_iter(self) -> Members {
        Members(self.0)
    }
}

/// In rising order.
pub(crate) struct Members(u32);

impl Iterator for Members {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lowest = (self.0 != 0).then(|| self.0.trailing_zeros() as usize)?;
        self.0 &= self.0 - 1;
        Some(lowest)
    }
}
