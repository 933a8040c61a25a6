package codec

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAppendWeightMatchesEncodingJSON(t *testing.T) {
	weights := []float64{0, 5e-324, 1e-10, 1e-7, 1e-6, 9e20, 1e21, math.MaxFloat64}
	r := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		weights = append(weights, math.Ldexp(r.Float64(), r.IntN(200)-100))
	}
	for _, w := range weights {
		want, _ := json.Marshal(w)
		require.Equal(t, string(want), string(AppendWeight(nil, w)))
		parsed, ok := ParseWeight(want)
		require.True(t, ok && parsed == w)
	}
}

func TestCheckNamesTheKindOfValue(t *testing.T) {
	require.NoError(t, Check([]byte(" [1] "), "[]"))
	for document, kind := range map[string]string{`"a"`: "a string", "{}": "an object", "true": "a boolean", "null": "null", "-1": "a number"} {
		require.ErrorContains(t, Check([]byte(document), "[]"), "has "+kind)
		require.Equal(t, kind == "null", IsNull([]byte(document+"\n")))
		require.Equal(t, kind == "an object", IsEmptyObject([]byte(document+"\n")))
	}
}
