package codec

import (
	"bytes"
	"encoding/xml"
	"testing"

	"github.com/stretchr/testify/require"
)

type text string

func (x text) MarshalText() ([]byte, error) { return Text([]byte(x), nil) }

func (x *text) UnmarshalText(data []byte) error {
	*x = text(data)
	return nil
}

func (x *text) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return FromXML(x, d, start)
}

func TestXMLHasTextAndNothingElse(t *testing.T) {
	var saved bytes.Buffer
	encoder := xml.NewEncoder(&saved)
	require.NoError(t, ToXML(text("<\uffff"), encoder, xml.StartElement{Name: xml.Name{Local: "Map[string]"}}))
	require.Equal(t, `<Map>&lt;\uffff</Map>`, saved.String())

	var loaded text
	require.NoError(t, xml.Unmarshal(saved.Bytes(), &loaded))
	require.ErrorContains(t, xml.Unmarshal([]byte("<a><b/></a>"), &loaded), "<b> in <a>")
	require.ErrorContains(t, xml.Unmarshal([]byte(`<a b="1"/>`), &loaded), "attribute b")
	require.Equal(t, text(`<\uffff`), loaded)
}

func TestADecodedValueIsATextOrEmpty(t *testing.T) {
	var loaded text
	for _, value := range []Decoded{"kept", nil, map[string]Decoded{}} {
		require.NoError(t, FromDecoded(&loaded, "a text", value))
	}
	for _, value := range []Decoded{1.5, []Decoded{}, map[string]Decoded{"a": 1}} {
		require.Error(t, FromDecoded(&loaded, "a text", value))
	}
	require.Equal(t, text("kept"), loaded)
}
