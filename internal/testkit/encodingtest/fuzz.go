package encodingtest

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/weighted/weighted"
)

// Fuzz loads arbitrary documents into each kind of value. A value that was loaded must survive a
// round trip through JSON, and a load that fails must change nothing.
func Fuzz(f *testing.F, encoders ...Encoder) {
	const (
		samplerJSON = "[1,null,0.5]"
		mapJSON     = `{"a":1}`
	)
	sourceJSON := ToJSON(f, UsedSource())
	reservoirJSON := ToJSON(f, UsedReservoir(f, 2, 9))
	for which, e := range encoders {
		for _, value := range []any{
			FromJSON[*weighted.LogCascade](f, samplerJSON),
			FromJSON[*weighted.Map[string]](f, mapJSON),
			UsedSource(),
			UsedReservoir(f, 3, 9),
		} {
			data, err := e.Marshal(Holder[any]{value})
			require.NoError(f, err)
			f.Add(uint8(which), data)
		}
		for _, invalid := range e.Invalid {
			f.Add(uint8(which), []byte(invalid))
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		e := encoders[int(which)%len(encoders)]
		fuzzType[weighted.LogCascade](t, e, data, samplerJSON)
		fuzzType[weighted.Map[string]](t, e, data, mapJSON)
		fuzzType[weighted.Source](t, e, data, sourceJSON)
		fuzzType[weighted.Reservoir[string]](t, e, data, reservoirJSON)
	})
}

// fuzzType loads data into a T that starts with the contents of a JSON document.
func fuzzType[T any](t *testing.T, e Encoder, data []byte, document string) {
	value := Holder[T]{FromJSON[T](t, document)}
	before := ToJSON(t, &value)
	err := e.Unmarshal(data, &value)

	// A decoder may load the field, and only then find an error in the rest of the document. JSON
	// and XML also allow the field to appear twice, so that the second load can be the one to fail.
	failedInLoad := err != nil && strings.Contains(err.Error(), "weighted:")
	if failedInLoad && e.Name != "XML" && e.Name != "JSON" {
		require.Equal(t, before, ToJSON(t, &value))
	}
	var again Holder[T]
	JSON.Copy(t, &value, &again)
	require.Equal(t, ToJSON(t, &value), ToJSON(t, &again))
}
