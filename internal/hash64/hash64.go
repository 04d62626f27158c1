// Package hash64 derives repeatable pseudo-random values from numbers, which
// lets a modelled database compute a row instead of storing it.
package hash64

// Of hashes a and b together, with the finaliser of SplitMix64 (Steele, Lea and
// Flood, 2014). Nest calls for more inputs.
func Of(a, b uint64) uint64 { return scramble(scramble(a+golden) + b*golden) }

// Unit maps a hash to [0, 1).
func Unit(h uint64) float64 { return float64(h>>11) / (1 << 53) }

const golden = 0x9E3779B97F4A7C15

func scramble(x uint64) uint64 {
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return x ^ x>>31
}
