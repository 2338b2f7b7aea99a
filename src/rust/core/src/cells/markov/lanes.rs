//! One complex number for each point of the contour, worked on with SIMD.

use pulp::Simd;

pub const POINTS: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Lanes {
    pub re: [f64; POINTS],
    pub im: [f64; POINTS],
}

impl Lanes {
    /// The same real number in every lane.
    #[inline(always)]
    pub fn real(value: f64) -> Self {
        Self { re: [value; POINTS], im: [0.0; POINTS] }
    }

    /// `self += weight * other`.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, weight: f64, other: &Lanes) {
        let weight = simd.splat_f64s(weight);
        let ((re, im), (other_re, other_im)) = (self.parts_mut::<S>(), other.parts::<S>());
        for i in 0..re.len() {
            re[i] = simd.mul_add_e_f64s(weight, other_re[i], re[i]);
            im[i] = simd.mul_add_e_f64s(weight, other_im[i], im[i]);
        }
    }

    /// `self *= other`.
    #[inline(always)]
    pub fn multiply<S: Simd>(&mut self, simd: S, other: &Lanes) {
        let ((re, im), (other_re, other_im)) = (self.parts_mut::<S>(), other.parts::<S>());
        for i in 0..re.len() {
            let (a, b) = (re[i], im[i]);
            re[i] = simd.negate_mul_add_e_f64s(b, other_im[i], simd.mul_f64s(a, other_re[i]));
            im[i] = simd.mul_add_e_f64s(b, other_re[i], simd.mul_f64s(a, other_im[i]));
        }
    }

    /// `1 / (self + shift)`.
    #[inline(always)]
    pub fn reciprocal<S: Simd>(&self, simd: S, shift: f64) -> Lanes {
        let mut result = *self;
        let (re, im) = result.parts_mut::<S>();
        for i in 0..re.len() {
            let real = simd.add_f64s(re[i], simd.splat_f64s(shift));
            let square = simd.mul_add_e_f64s(real, real, simd.mul_f64s(im[i], im[i]));
            let scale = simd.div_f64s(simd.splat_f64s(1.0), square);
            re[i] = simd.mul_f64s(real, scale);
            im[i] = simd.neg_f64s(simd.mul_f64s(im[i], scale));
        }
        result
    }

    /// The real part of `self * other`, summed over the lanes.
    #[inline(always)]
    pub fn pair<S: Simd>(&self, simd: S, other: &Lanes) -> f64 {
        let ((re, im), (other_re, other_im)) = (self.parts::<S>(), other.parts::<S>());
        let mut plus = simd.mul_f64s(re[0], other_re[0]);
        let mut minus = simd.mul_f64s(im[0], other_im[0]);
        for i in 1..re.len() {
            plus = simd.mul_add_e_f64s(re[i], other_re[i], plus);
            minus = simd.mul_add_e_f64s(im[i], other_im[i], minus);
        }
        simd.reduce_sum_f64s(simd.sub_f64s(plus, minus))
    }

    #[inline(always)]
    fn parts<S: Simd>(&self) -> (&[S::f64s], &[S::f64s]) {
        (S::as_simd_f64s(&self.re).0, S::as_simd_f64s(&self.im).0)
    }

    #[inline(always)]
    fn parts_mut<S: Simd>(&mut self) -> (&mut [S::f64s], &mut [S::f64s]) {
        (S::as_mut_simd_f64s(&mut self.re).0, S::as_mut_simd_f64s(&mut self.im).0)
    }
}
