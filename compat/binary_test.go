package compat

import (
	"testing"

	"github.com/fxamacker/cbor/v2"
	"github.com/stretchr/testify/require"
	"github.com/vmihailenco/msgpack/v5"

	"github.com/weighted/weighted"
	"github.com/weighted/weighted/internal/testkit/encodingtest"
)

var (
	fxamackerCBOR      = binaryEncoder("CBOR", cbor.Marshal, cbor.Unmarshal)
	vmihailencoMsgpack = binaryEncoder("msgpack", msgpack.Marshal, msgpack.Unmarshal)
)

func binaryEncoder(name string, marshal func(any) ([]byte, error), unmarshal func([]byte, any) error) encodingtest.Encoder {
	e := encodingtest.Encoder{Name: name, Marshal: marshal, Unmarshal: unmarshal}
	for _, value := range []any{[]byte("junk"), []byte(`{"a":"b"}`), "junk", 7} {
		document, err := marshal(encodingtest.Holder[any]{Field: value})
		if err != nil {
			panic(err)
		}
		e.Invalid = append(e.Invalid, string(document))
	}
	return e
}

func TestCBOR(t *testing.T) { encodingtest.Conformance(t, fxamackerCBOR) }

func TestMsgpack(t *testing.T) { encodingtest.Conformance(t, vmihailencoMsgpack) }

func TestGoldenCBOR(t *testing.T) { fxamackerCBOR.RequireGoldenLoads(t, goldenPath("all-v1.cbor")) }

func TestGoldenMsgpack(t *testing.T) {
	vmihailencoMsgpack.RequireGoldenLoads(t, goldenPath("all-v1.msgpack"))
}

// Commit e1ed7979abf0 wrote this file. Its Map and Reservoir had no binary form, so the package
// stored their text.
func TestGoldenMsgpackWithText(t *testing.T) {
	golden, _ := vmihailencoMsgpack.RequireGoldenLoads(t, goldenPath("all-text-v1.msgpack"))
	require.Contains(t, string(golden), `"east":3`)
}

// Commit e1ed7979abf0 wrote this file. Its Map and Reservoir had no binary form, so the package
// stored them as empty maps.
func TestGoldenCBORWithEmptyValues(t *testing.T) {
	var loaded struct {
		Sampler   *weighted.LogCascade
		Map       *weighted.Map[string]
		Reservoir *weighted.Reservoir[string]
	}
	loaded.Map = mapOf(t, `{"kept":1}`)
	loaded.Reservoir = encodingtest.UsedReservoir(t, 2, 5)
	require.NoError(t, cbor.Unmarshal(readGolden(t, "all-empty-v1.cbor"), &loaded))
	require.Equal(t, 5, loaded.Sampler.Len())
	require.Equal(t, "map[kept:1]", loaded.Map.String())
	require.Equal(t, encodingtest.UsedReservoir(t, 2, 5), loaded.Reservoir)
}
