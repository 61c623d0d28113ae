//! Names the growth of a series of measurements.

type Curve = fn(f64) -> f64;

const MODELS: [(&str, Curve); 7] = [
    // What tends to a limit is bounded, however long it keeps rising.
    ("constant", f64::recip),
    ("logarithmic", f64::ln),
    ("linear", |size| size),
    ("n·log n", |size| size * size.ln()),
    ("quadratic", |size| size.powi(2)),
    ("cubic", |size| size.powi(3)),
    ("quartic", |size| size.powi(4)),
];

/// The model that fits the last measurements best, where lower-order terms matter least.
pub fn fit(points: &[(f64, f64)]) -> &'static str {
    let points = &points[points.len().saturating_sub(5)..];
    let [first, _, .., last] = points else { return "too few sizes" };
    if points.iter().all(|point| point.1 == 0.0) {
        return "none";
    }
    if points.iter().all(|point| (point.1 - last.1).abs() <= 0.05 * last.1) || last.1 < first.1 {
        return "constant";
    }
    let polynomial = MODELS.map(|(name, model)| (name, error(points, model, |value| value, |value| value)));
    let exponential = ("exponential", error(points, |size| size, |value| value.max(1.0).ln(), f64::exp));
    // A later model has to be clearly better than an earlier one.
    polynomial
        .into_iter()
        .chain([exponential])
        .reduce(|best, next| if next.1 < 0.7 * best.1 - 1e-9 { next } else { best })
        .map_or("", |best| best.0)
}

/// The relative error of the least-squares line through the points `(model(n), scale(y))`.
fn error(points: &[(f64, f64)], model: fn(f64) -> f64, scale: fn(f64) -> f64, unscale: fn(f64) -> f64) -> f64 {
    // Weights make every measurement count alike, however small it is.
    let weight = |value: f64| (scale(value * 1.01 + 0.01) - scale(value)).max(1e-9).powi(-2);
    let mean = |of: &dyn Fn(f64, f64) -> f64| {
        let total: f64 = points.iter().map(|&(size, value)| weight(value) * of(model(size), scale(value))).sum();
        total / points.iter().map(|&(_, value)| weight(value)).sum::<f64>()
    };
    let (mean_x, mean_y) = (mean(&|x, _| x), mean(&|_, y| y));
    let slope = mean(&|x, y| (x - mean_x) * (y - mean_y)) / mean(&|x, _| (x - mean_x).powi(2));
    points
        .iter()
        .map(|&(size, value)| ((unscale(mean_y + slope * (model(size) - mean_x)) - value) / value.max(1.0)).abs())
        .sum()
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_model_is_found_under_lower_order_terms() {
        let fit = |sizes: [f64; 5], cost: fn(f64) -> f64| super::fit(&sizes.map(|size| (size, cost(size))));
        let doubling = [64.0, 128.0, 256.0, 512.0, 1024.0];
        assert_eq!(fit(doubling, |_| 7.0), "constant");
        assert_eq!(fit(doubling, |n| n / (n + 20.0)), "constant");
        assert_eq!(fit(doubling, |n| 3.0 * n.log2() + 2.0), "logarithmic");
        assert_eq!(fit(doubling, |n| 5.0 * n + 40.0), "linear");
        assert_eq!(fit(doubling, |n| n * n.log2() + n), "n·log n");
        assert_eq!(fit(doubling, |n| n * n / 2.0 + 9.0 * n), "quadratic");
        assert_eq!(fit(doubling, |n| n * n * n + n * n), "cubic");
        assert_eq!(fit([8.0, 10.0, 12.0, 14.0, 16.0], |n| n.exp2() + 3.0 * n), "exponential");
    }
}
