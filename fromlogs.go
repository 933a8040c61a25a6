package weighted

import (
	"fmt"
	"math"
	"slices"

	"github.com/weighted/weighted/internal/portable"
)

// FromLogs turns log weights, such as logits, into weights in the same ratios:
// exp(x - max), so that the greatest is 1 and none overflows. NaN and +Inf fail with
// [ErrInvalidWeight].
//
// The results are the same on every platform. The subtraction rounds, so a weight has a relative
// error of up to (max - x + 2)·2⁻⁵³, which is under 10⁻¹³. One that is subnormal has fewer digits.
//
// -Inf gives 0, and so does a log more than about 745 below the greatest. Such an item is
// never drawn, so it is not among distinct draws even when the others have run out.
func FromLogs(logs []float64) ([]float64, error) {
	weights, err := AppendFromLogs(make([]float64, 0, len(logs)), logs)
	if err != nil {
		return nil, err
	}
	return weights, nil
}

// AppendFromLogs appends to dst what [FromLogs] would return, for logs of either float type.
// It allocates only if dst has too little capacity. With an error it returns dst as it was.
func AppendFromLogs[F ~float32 | ~float64](dst []float64, logs []F) ([]float64, error) {
	top := -math.MaxFloat64
	for i, log := range logs {
		x := float64(log)
		if !(x <= math.MaxFloat64) {
			return dst, fmt.Errorf("%w: log weight %v at index %d", ErrInvalidWeight, log, i)
		}
		if x > top {
			top = x
		}
	}
	dst = slices.Grow(dst, len(logs))
	for _, log := range logs {
		dst = append(dst, portable.Exp(float64(log)-top))
	}
	return dst, nil
}
