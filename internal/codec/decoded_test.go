package codec

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestFromDecodedAcceptsOnlyTextAndEmptyValues(t *testing.T) {
	var loaded text
	for _, value := range []Decoded{"replaced", text("kept"), (*text)(nil), nil, map[string]Decoded{}} {
		require.NoError(t, FromDecoded(&loaded, "a text", value))
	}
	for _, value := range []Decoded{1.5, []Decoded{}, map[string]Decoded{"a": 1}} {
		require.Error(t, FromDecoded(&loaded, "a text", value))
	}
	require.Equal(t, text("kept"), loaded)
}

func TestDecodedNumber(t *testing.T) {
	two := 2.0
	for _, value := range []Decoded{2, int8(2), uint64(2), float32(2), 2.0, &two, json.Number("2e0")} {
		number, ok := DecodedNumber(value)
		require.True(t, ok && number == 2, "%T", value)
	}
	for _, value := range []Decoded{nil, "2", true, []int{2}, (*float64)(nil), json.Number(""), json.Number("true")} {
		_, ok := DecodedNumber(value)
		require.False(t, ok, "%#v", value)
	}
}

func TestDecodedKey(t *testing.T) {
	for _, value := range []Decoded{int8(7), "7", uint64(7)} {
		key, err := DecodedKey[int8](value)
		require.NoError(t, err)
		require.Equal(t, int8(7), key)
	}
	_, err := DecodedKey[int8](128)
	require.Error(t, err)
}
