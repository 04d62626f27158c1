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
