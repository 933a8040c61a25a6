package exact

import "math"

// The layout of a float64.
const (
	fractionBits = 52
	fractionMask = 1<<fractionBits - 1
	leadingBit   = 1 << fractionBits // of a normal float's significand
	infBits      = 0x7ff << fractionBits
	signBit      = 1 << 63

	exponentBias  = 1023
	lastPlaceBias = exponentBias + fractionBits // the exponent field less this is the exponent of the last bit
	minExp        = 1 - lastPlaceBias           // every float64 is a multiple of 2^minExp
)

// IsValidWeight reports whether w is a weight: finite and not negative.
func IsValidWeight(w float64) bool {
	b := math.Float64bits(w)
	return b < infBits || b == signBit
}

func exponentField(w float64) uint { return uint(math.Float64bits(w)>>fractionBits) & 0x7ff }

// Split takes apart a positive finite w as (below+1)·2^exp, with below in
// [2^52, 2^53), subnormals included.
//
// Counting from one below makes every range closed at the top: shifting below
// right by k gives ⌈(below+1)/2^k⌉ - 1, so a round weight fills its last bucket
// instead of opening an empty one.
func Split(w float64) (below uint64, exp int) {
	b, bias := math.Float64bits(w), lastPlaceBias
	if b <= fractionMask {
		b = math.Float64bits(w * (1 << fractionBits))
		bias += fractionBits
	}
	b--
	return b&fractionMask | leadingBit, int(b>>fractionBits) - bias
}

// The least and greatest exp that Split returns.
const (
	MinSplitExp = minExp - fractionBits - 1
	MaxSplitExp = exponentBias - fractionBits
)

// Divide cuts a positive weight into units of 2^unitExp: some whole ones, and a last one that it
// fills in part or in full. The weight's last bit must be at least CoinBits below the unit.
func Divide(w float64, unitExp int) (whole uint64, last Probability) {
	below, exp := Split(w)
	n := uint(unitExp - exp)
	return below >> n, Probability{Below: below & (1<<n - 1), Bits: n}
}

// PowerOfTwo returns 2^exp, for exp from -1074 to 1023.
func PowerOfTwo(exp int) float64 {
	if exp <= -exponentBias {
		return math.Float64frombits(1 << uint(exp-minExp))
	}
	return math.Float64frombits(uint64(exp+exponentBias) << fractionBits)
}

// MinWithNormalULP is the least weight that Sum.CanSwap allows. Its last bit is the least unit of a narrow sum.
const MinWithNormalULP = 0x1p-970
