package codec

import (
	"bytes"
	"encoding/xml"
	"testing"

	"github.com/stretchr/testify/require"
)

// text is the simplest type that has the text and XML methods.
type text string

func (x text) MarshalText() ([]byte, error) { return ToText([]byte(x), nil) }

func (x *text) UnmarshalText(data []byte) error {
	*x = text(data)
	return nil
}

func (x *text) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	return FromXML(x, d, start)
}

func TestXMLElementMustContainOnlyText(t *testing.T) {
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
