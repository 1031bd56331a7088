//! How long a recursive filter rings, from its denominator.

/// The frames until its slowest pole has fallen by a factor of e. Infinite if it does not fall.
pub(crate) fn time_constant_frames(denominator: &[f64]) -> f64 {
    let radius = match *denominator {
        [] | [_] => 0.0,
        [a0, a1, a2] => {
            let (centre, product) = (0.5 * a1 / a0, a2 / a0);
            let discriminant = centre * centre - product;
            if discriminant < 0.0 { product.sqrt() } else { centre.abs() + discriminant.sqrt() }
        }
        _ => {
            let halve = |(inside, outside): (f64, f64), _| {
                let middle = 0.5 * (inside + outside);
                if lie_within(denominator, middle) { (inside, middle) } else { (middle, outside) }
            };
            (0..40).fold((0.0, 1.0), halve).1
        }
    };
    if radius < 1.0 { -1.0 / radius.ln() } else { f64::INFINITY }
}

/// Whether every pole is nearer to the origin than `radius`, by the Schur-Cohn test.
fn lie_within(denominator: &[f64], radius: f64) -> bool {
    let mut scaled: Vec<f64> = denominator.iter().zip(0..).map(|(a, power)| a / radius.powi(power)).collect();
    while let [first, .., last] = scaled[..] {
        let reflection = last / first;
        if !reflection.is_finite() || reflection.abs() >= 1.0 {
            return false;
        }
        scaled = scaled.iter().zip(scaled[1..].iter().rev()).map(|(a, mirrored)| a - reflection * mirrored).collect();
    }
    true
}
