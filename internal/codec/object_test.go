package codec

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Each byte of a document is dropped in turn, and replaced by each that means something.
func TestMembersAgreesWithPackageJSON(t *testing.T) {
	const document = ` {"a":-0.5e+1, "\u00e9\"é" : 20,"":0 } `
	for at := range len(document) {
		for _, replacement := range append(strings.Split("{}[]:,\"\\.-+eE019a \n\xff", ""), "") {
			data := []byte(document[:at] + replacement + document[at+1:])
			var want map[string]float64
			wantErr := json.Unmarshal(data, &want)
			got := map[string]float64{}
			err := Members(data, func(name []byte, plain bool, weight float64) error {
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
