package codec

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// The test deletes each byte of a document in turn, and also replaces it with each byte that has a
// meaning in JSON.
func TestParseObjectMatchesEncodingJSON(t *testing.T) {
	const document = ` {"a":-0.5e+1, "\u00e9\"é" : 20,"":0 } `
	for offset := range len(document) {
		for _, replacement := range append(strings.Split("{}[]:,\"\\.-+eE019a \n\xff", ""), "") {
			data := []byte(document[:offset] + replacement + document[offset+1:])
			var want map[string]float64
			wantErr := json.Unmarshal(data, &want)
			got := map[string]float64{}
			err := ParseObject(data, func(name []byte, plain bool, weight float64) error {
				var key string
				require.NoError(t, NewKeyCodec[string]().Parse(name, plain, &key))
				got[key] = weight
				return nil
			})
			require.Equal(t, wantErr == nil, err == nil, "%s: %v", data, err)
			if err == nil {
				require.Equal(t, want, got)
			}
		}
	}
}
