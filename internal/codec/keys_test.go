package codec

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// requireKeys checks the encoding, the decoding and the order of keys, which must be ascending.
func requireKeys[K comparable](t *testing.T, keys ...K) {
	keyCodec := NewKeyCodec[K]()
	require.NoError(t, errors.Join(keyCodec.CheckAppend(), keyCodec.CheckParse()))
	for _, key := range keys {
		name, err := keyCodec.Append(nil, &key)
		require.NoError(t, err)
		want, _ := json.Marshal(map[K]int{key: 0})
		require.Equal(t, string(want), fmt.Sprintf("{%s:0}", name))

		var parsed K
		require.NoError(t, keyCodec.Parse(name, !bytes.ContainsRune(name, '\\'), &parsed))
		require.Equal(t, key, parsed)
	}
	require.Negative(t, CompareKeys(keys[0], keys[1]))
	require.True(t, slices.IsSortedFunc(keys, CompareKeys))
}

func TestKeyCodecMatchesEncodingJSON(t *testing.T) {
	requireKeys(t, "", "\n", `"`, `\`, "é", "\u2028")
	requireKeys[int8](t, -128, -9, 9, 127)
	requireKeys[uint64](t, 9, 10, math.MaxUint64)
	requireKeys(t, netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2"))

	require.Error(t, NewKeyCodec[int8]().Parse([]byte(`"128"`), true, new(int8)))
	require.Error(t, NewKeyCodec[uint8]().Parse([]byte(`"-1"`), true, new(uint8)))
}
