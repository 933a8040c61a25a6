package weighted

import (
	"fmt"
	"math"
	"slices"

	"github.com/weighted/weighted/internal/portable"
)

// FromLogs converts log weights, such as logits, to weights. Each log x becomes exp(x - max), where
// max is the greatest log. So the ratios are preserved, the greatest weight is 1, and no weight
// overflows. FromLogs fails with [ErrInvalidWeight] if a log is NaN or +Inf.
//
// The results are the same on every platform. Because the subtraction is rounded, a weight has a
// relative error of up to (max - x + 2)·2⁻⁵³, which is less than 10⁻¹³. A subnormal weight is less
// precise than that.
//
// A log of -Inf gives the weight 0. So does any log that is more than about 745 below max, because
// its weight underflows. An item of weight 0 is never drawn, not even by [PickDistinct] or
// [SampleDistinct] after all other items have been drawn. For example, the logs 0, -800 and -801
// give only one distinct item.
func FromLogs(logs []float64) ([]float64, error) {
	weights, err := AppendFromLogs(make([]float64, 0, len(logs)), logs)
	if err != nil {
		return nil, err
	}
	return weights, nil
}

// AppendFromLogs appends to dst the weights that [FromLogs] would return, and returns the extended
// slice. The logs may be float32 or float64. It allocates only if dst has too little capacity.
// If it fails, it returns dst unchanged.
func AppendFromLogs[F ~float32 | ~float64](dst []float64, logs []F) ([]float64, error) {
	maxLog := -math.MaxFloat64
	for i, log := range logs {
		x := float64(log)
		if !(x <= math.MaxFloat64) {
			return dst, fmt.Errorf("%w: log weight %v at index %d", ErrInvalidWeight, log, i)
		}
		if x > maxLog {
			maxLog = x
		}
	}
	dst = slices.Grow(dst, len(logs))
	for _, log := range logs {
		dst = append(dst, portable.Exp(float64(log)-maxLog))
	}
	return dst, nil
}
