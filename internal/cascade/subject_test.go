package cascade_test

import (
	"reflect"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/cascade"
	"github.com/weighted/weighted/internal/store"
	"github.com/weighted/weighted/internal/testkit/samplertest"
)

// The tests run on the real weighted.LogCascade. Only an external test package can import it
// without a cycle.
func init() {
	cascade.Subject.New = func(weights []float64) (samplertest.Sampler, error) { return weighted.NewLogCascade(weights) }
	cascade.Subject.Zero = func() samplertest.Sampler { return new(weighted.LogCascade) }
	cascade.Subject.Clone = func(s samplertest.Sampler) samplertest.Sampler { return s.(*weighted.LogCascade).Clone() }
	cascade.PartsOf = func(s samplertest.Sampler) (*store.Store, *cascade.Cascade) {
		fields := reflect.ValueOf(s).Elem()
		return (*store.Store)(fields.FieldByName("store").Addr().UnsafePointer()),
			(*cascade.Cascade)(fields.FieldByName("structure").Addr().UnsafePointer())
	}
}
