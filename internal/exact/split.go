package exact

import "math"

const (
	minExp   = -1074 // every float64 is a multiple of 2^minExp
	fraction = 1<<52 - 1
	infBits  = 0x7ff << 52
	signBit  = 1 << 63
)

// Valid reports whether w is a weight: finite and not negative.
func Valid(w float64) bool {
	b := math.Float64bits(w)
	return b < infBits || b == signBit
}

func exponentField(w float64) uint { return uint(math.Float64bits(w)>>52) & 0x7ff }

// Split takes apart a positive finite w as (below+1)·2^exp, with below in
// [2^52, 2^53), subnormals included.
//
// Counting from one below makes every range closed at the top: shifting below
// right by k gives ⌈(below+1)/2^k⌉ - 1, so a round weight fills its last bucket
// instead of opening an empty one.
func Split(w float64) (below uint64, exp int) {
	b, bias := math.Float64bits(w), 1075
	if b <= fraction {
		b, bias = math.Float64bits(w*(1<<52)), 1075+52
	}
	b--
	return b&fraction | 1<<52, int(b>>52) - bias
}

// The least and greatest exp that Split returns.
const (
	MinSplitExp = -1127
	MaxSplitExp = 971
)

// Divide cuts a positive weight into units of 2^unitExp: some whole ones, and a last one that it
// fills in part or in full. The weight's last bit must be at least CoinBits below the unit.
func Divide(w float64, unitExp int) (whole uint64, last Chance) {
	below, exp := Split(w)
	n := uint(unitExp - exp)
	return below >> n, Chance{Below: below & (1<<n - 1), Bits: n}
}

// PowerOfTwo returns 2^exp, for exp from -1074 to 1023.
func PowerOfTwo(exp int) float64 {
	if exp < -1022 {
		return math.Float64frombits(1 << uint(exp-minExp))
	}
	return math.Float64frombits(uint64(exp+1023) << 52)
}

// MinOrdinary is the least weight that Sum.TrySwap takes.
const MinOrdinary = 0x1p-970
