//! Where the source is as the listener hears it, and how loud, for 16 frames at once.

use super::{Falloff, Panner};
use crate::dsp::{Signal, math, simd::*};
use crate::kinds::space::stereo_panner::{Gains, stereo_gains};

/// The panner's position and orientation, then the listener's position, forward and up.
pub(super) const PARAM_COUNT: usize = 15;
pub(super) const LISTENER_POSITION: usize = 6;

#[derive(Clone, Copy)]
pub(super) struct Vector<S: Simd>(pub [f32x16<S>; 3]);

impl<S: Simd> Vector<S> {
    #[inline(always)]
    fn load(simd: S, params: &[Signal], k: usize) -> Self {
        Self([params[0].load(simd, k), params[1].load(simd, k), params[2].load(simd, k)])
    }

    #[inline(always)]
    fn dot(self, Self(b): Self) -> f32x16<S> {
        self.0[0] * b[0] + self.0[1] * b[1] + self.0[2] * b[2]
    }

    #[inline(always)]
    fn cross(self, Self(b): Self) -> Self {
        let a = self.0;
        Self([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])
    }

    #[inline(always)]
    fn length(self) -> f32x16<S> {
        self.dot(self).sqrt()
    }
}

pub(super) struct Scene<S: Simd> {
    /// From the listener to the source.
    offset: Vector<S>,
    distance: f32x16<S>,
    orientation: Vector<S>,
    forward: Vector<S>,
    up: Vector<S>,
}

impl<S: Simd> Scene<S> {
    #[inline(always)]
    pub(super) fn load(simd: S, params: &[Signal; PARAM_COUNT], k: usize) -> Self {
        let (Vector(source), Vector(ears)) =
            (Vector::load(simd, params, k), Vector::load(simd, &params[LISTENER_POSITION..], k));
        let offset = Vector([source[0] - ears[0], source[1] - ears[1], source[2] - ears[2]]);
        Self {
            offset,
            distance: offset.length(),
            orientation: Vector::load(simd, &params[3..], k),
            forward: Vector::load(simd, &params[9..], k),
            up: Vector::load(simd, &params[12..], k),
        }
    }

    /// A unit vector: right, up, front. The standard puts the source straight ahead where there is no direction.
    #[inline(always)]
    pub(super) fn direction(&self) -> Vector<S> {
        let right = self.forward.cross(self.up);
        let (right_length, forward_length) = (right.length(), self.forward.length());
        let product = right_length * forward_length * self.distance;
        let (is_defined, scale) = (product.simd_gt(1e-30), product.recip());
        let zero = f32x16::splat(product.token(), 0.0);
        Vector([
            is_defined.select(self.offset.dot(right) * forward_length * scale, zero),
            is_defined.select(self.offset.dot(right.cross(self.forward)) * scale, zero),
            is_defined.select(self.offset.dot(self.forward) * right_length * scale, zero + 1.0),
        ])
    }
}

/// The standard's equal-power law. Its angle is the azimuth folded to the front, whose sine and cosine the direction
/// gives without trigonometry.
#[inline(always)]
pub(super) fn equal_power<S: Simd>(Vector([right, _, front]): Vector<S>, channels: usize) -> Gains<S> {
    let radius = (right * right + front * front).sqrt();
    let (is_defined, one) = (radius.simd_gt(1e-6), f32x16::splat(right.token(), 1.0));
    let (sin, cos) = (is_defined.select(right.abs() / radius, one * 0.0), is_defined.select(front.abs() / radius, one));
    if channels == 2 {
        return stereo_gains(right, sin, cos);
    }
    let near = ((one + sin) * 0.5).sqrt();
    let (far, is_left) = (cos * 0.5 / near, right.simd_le(0.0));
    [is_left.select(near, far), one, is_left.select(far, near), one]
}

impl Panner {
    pub(super) fn has_cone(&self) -> bool {
        self.inner_angle != 360.0 || self.outer_angle != 360.0
    }

    /// The distance gain times the cone gain.
    #[inline(always)]
    pub(super) fn level<S: Simd>(&self, scene: &Scene<S>) -> f32x16<S> {
        let one = f32x16::splat(scene.distance.token(), 1.0);
        let (near, rolloff) = (self.near as f32, self.rolloff as f32);
        let level = match self.falloff {
            Falloff::Linear => {
                let (near, far) = (near.min(self.far as f32), near.max(self.far as f32));
                let way = if near == far { one } else { (scene.distance.max(near).min(far) - near) / (far - near) };
                one - way * rolloff.min(1.0)
            }
            _ if near == 0.0 => one * 0.0,
            Falloff::Inverse => one * near / (scene.distance.max(near) - near).mul_add(rolloff, near),
            Falloff::Exponential => math::exp2(math::log2(scene.distance.max(near) / near) * -rolloff),
        };
        if self.has_cone() { level * self.cone(scene) } else { level }
    }

    /// The angle is taken towards the listener, as browsers do; the standard's pseudocode has the sign reversed.
    #[inline(always)]
    fn cone<S: Simd>(&self, scene: &Scene<S>) -> f32x16<S> {
        let (across, along) = (scene.offset.cross(scene.orientation).length(), -scene.offset.dot(scene.orientation));
        let (inner, outer) = (self.inner_angle.abs() as f32 / 2.0, self.outer_angle.abs() as f32 / 2.0);
        let gains = f32x16::from_fn(across.token(), |lane| {
            let angle = if scene.distance[lane] > 0.0 { across[lane].atan2(along[lane]).to_degrees() } else { 90.0 };
            let way = if angle <= inner {
                0.0
            } else if angle >= outer {
                1.0
            } else {
                (angle - inner) / (outer - inner)
            };
            1.0 - way + way * self.outer_gain as f32
        });
        scene.orientation.length().simd_gt(0.0).select(gains, f32x16::splat(across.token(), 1.0))
    }
}
