package workload

import (
	"math"
	"math/rand/v2"
)

// zipf samples exactly, in constant time and memory, by rejection-inversion
// (Hörmann and Derflinger, "Rejection-inversion to generate variates from
// monotone discrete distributions", 1996). rand.Zipf refuses exponents up to 1,
// which is where most caches are.
type zipf struct {
	n, s      float64
	low, high float64 // the area that a draw is taken from
	squeeze   float64 // a draw this close to its rank is accepted untested
}

func newZipf(n int, s float64) zipf {
	z := zipf{n: float64(n), s: s}
	z.low = z.area(1.5) - 1
	z.high = z.area(z.n + 0.5)
	z.squeeze = 2 - z.areaInverse(z.area(2.5)-math.Pow(2, -s))
	return z
}

// rank returns 0 for the most frequent, up to n-1.
func (z *zipf) rank(r *rand.Rand) uint64 {
	for {
		u := z.low + r.Float64()*(z.high-z.low)
		x := z.areaInverse(u)
		k := min(max(math.Round(x), 1), z.n)
		if k-x <= z.squeeze || u >= z.area(k+0.5)-math.Pow(k, -z.s) {
			return uint64(k) - 1
		}
	}
}

// area is the integral of t^-s from 1 to x, in a form that is exact near s = 1.
func (z *zipf) area(x float64) float64 {
	if z.s == 1 {
		return math.Log(x)
	}
	return math.Expm1((1-z.s)*math.Log(x)) / (1 - z.s)
}

func (z *zipf) areaInverse(a float64) float64 {
	if z.s == 1 {
		return math.Exp(a)
	}
	return math.Exp(math.Log1p(max(a*(1-z.s), -1)) / (1 - z.s))
}

// A comb is evenly spaced ranks of a Zipf distribution, sampled in the same way.
// It counts in teeth from 0, and weighs them against the first.
type comb struct {
	curve              zipf // for its area
	first, step, teeth uint64
	slope              float64 // how far a tooth is from the last, as a part of the first's rank
	low, high          float64
}

// newComb returns the ranks from first in steps of step, below end.
func newComb(first, step, end uint64, s float64) comb {
	c := comb{curve: zipf{s: s}, first: first, step: step, slope: float64(step) / float64(first+1)}
	if first < end {
		c.teeth = (end - first + step - 1) / step
		c.low, c.high = c.area(0.5)-1, c.area(float64(c.teeth)-0.5)
	}
	return c
}

func (c *comb) height(tooth float64) float64 { return math.Pow(1+tooth*c.slope, -c.curve.s) }

func (c *comb) area(tooth float64) float64 { return c.curve.area(1+tooth*c.slope) / c.slope }

// weight returns the sum of 1/k^s over the ranks. Past the first teeth the area
// stands for it, to a few parts in a million.
func (c comb) weight() (sum float64) {
	const summed = 64
	for tooth := range min(c.teeth, summed) {
		sum += c.height(float64(tooth))
	}
	if c.teeth > summed {
		sum += c.high - c.area(summed-0.5)
	}
	return sum * math.Pow(float64(c.first+1), -c.curve.s)
}

func (c *comb) rank(r *rand.Rand) uint64 {
	for {
		u := c.low + r.Float64()*(c.high-c.low)
		x := (c.curve.areaInverse(u*c.slope) - 1) / c.slope
		tooth := min(max(math.Round(x), 0), float64(c.teeth-1))
		if tooth <= x || u >= c.area(tooth+0.5)-c.height(tooth) {
			return c.first + uint64(tooth)*c.step
		}
	}
}
