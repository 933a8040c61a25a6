package main

import (
	"bytes"
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/weighted/weighted/experiments/internal/measure"
)

const (
	width       = 24 * vg.Centimeter
	height      = 11 * vg.Centimeter
	legendWidth = 6 * vg.Centimeter
)

type style struct {
	color color.NRGBA
	shape draw.GlyphDrawer
}

// styles gives each series the same appearance in every figure. The colors are from the palette of
// Okabe and Ito, which color-blind readers can tell apart.
var styles = map[string]style{
	"AliasTable":           {color.NRGBA{230, 159, 0, 255}, draw.BoxGlyph{}},
	"ProposalArray":        {color.NRGBA{0, 114, 178, 255}, draw.RingGlyph{}},
	"DynamicProposalArray": {color.NRGBA{0, 114, 178, 255}, draw.CircleGlyph{}},
	"ProposalArrayStar":    {color.NRGBA{86, 180, 233, 255}, draw.BoxGlyph{}},
	"LogCascade":           {color.NRGBA{0, 158, 115, 255}, draw.PyramidGlyph{}},
	"New":                  {color.NRGBA{0, 158, 115, 255}, draw.PyramidGlyph{}},
	"BinaryTree":           {color.NRGBA{213, 94, 0, 255}, draw.SquareGlyph{}},
	"WeightedIndex":        {color.NRGBA{204, 121, 167, 255}, draw.TriangleGlyph{}},
	"LayeredCascade(1)":    {color.NRGBA{230, 159, 0, 255}, draw.RingGlyph{}},
	"LayeredCascade(2)":    {color.NRGBA{213, 94, 0, 255}, draw.SquareGlyph{}},
	"LayeredCascade(3)":    {color.NRGBA{204, 121, 167, 255}, draw.TriangleGlyph{}},
	"LayeredCascade(4)":    {color.NRGBA{0, 114, 178, 255}, draw.PlusGlyph{}},
	"CompositionRejection": {color.NRGBA{204, 121, 167, 255}, draw.CircleGlyph{}},
	"SumTree":              {color.NRGBA{0, 0, 0, 255}, draw.SquareGlyph{}},
	"gonum.Categorical":    {color.NRGBA{0, 0, 0, 255}, draw.CrossGlyph{}},
}

func init() { plot.DefaultFont.Variant = "Sans" }

// svg plots the figure, with its legend on the right.
func (f *figure) svg() ([]byte, error) {
	p := plot.New()
	legend := plot.NewLegend()
	grid := plotter.NewGrid()
	p.Title.Text = f.title + " (means and 95% confidence intervals)"
	p.Title.Padding = 10
	p.X.Label.Text, p.Y.Label.Text = f.xLabel, f.yLabel
	p.Y.Label.Padding = 10
	p.X.Label.Padding = 4
	grid.Horizontal.Color = color.Gray{Y: 225}
	grid.Vertical.Color = nil
	p.Add(grid)
	for i, s := range f.series {
		markers, err := f.drawSeries(p, i, s)
		if err != nil {
			return nil, err
		}
		legend.Add(s.name, markers)
	}
	p.X.Tick.Marker = plot.TickerFunc(linearTicks)
	if f.logX {
		p.X.Scale = plot.LogScale{}
		p.X.Tick.Marker = plot.TickerFunc(logTicks)
	}
	if f.logY {
		p.Y.Scale = plot.LogScale{}
		p.Y.Tick.Marker = plot.TickerFunc(logTicks)
		p.Y.Min, p.Y.Max = p.Y.Min/1.1, p.Y.Max*1.1
	} else {
		p.Y.Min = 0
		p.Y.Tick.Marker = plot.TickerFunc(linearTicks)
	}
	if f.categories != nil {
		p.NominalX(f.categories...)
		p.X.Min, p.X.Max = -0.5, float64(len(f.categories))-0.5
	}

	image := vgsvg.New(width, height)
	canvas := draw.New(image)
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Path())
	p.Draw(draw.Crop(canvas, 4, -legendWidth, 4, -4))
	legend.Top, legend.Left = true, true
	legend.Padding = 3
	legend.Draw(draw.Crop(canvas, width-legendWidth+4, 0, 0, -24))
	var data bytes.Buffer
	_, err := image.WriteTo(&data)
	return data.Bytes(), err
}

// drawSeries adds series i to the plot, and returns its markers for the legend. A series is a line
// inside a confidence band. If the x axis has categories, a series is a set of markers with error
// bars instead.
func (f *figure) drawSeries(p *plot.Plot, i int, s *series) (*plotter.Scatter, error) {
	st := styles[s.name]
	var means, band plotter.XYs
	var errs plotter.YErrors
	for _, pt := range s.points {
		x := pt.x
		if f.categories != nil {
			x += 0.12 * (float64(i) - float64(len(f.series)-1)/2)
		}
		mean, above := measure.MeanAndMargin(pt.ys)
		below := min(above, mean)
		if f.logY { // a logarithmic axis cannot show 0
			below = min(above, 0.9*mean)
			mean = max(mean, 1)
		}
		means = append(means, plotter.XY{X: x, Y: mean})
		errs = append(errs, struct{ Low, High float64 }{below, above})
		// The outline of the band goes left along its lower edge, and right along its upper edge.
		band = append(plotter.XYs{{X: x, Y: mean - below}}, band...)
		band = append(band, plotter.XY{X: x, Y: mean + above})
	}
	line, markers, err := plotter.NewLinePoints(means)
	if err != nil {
		return nil, err
	}
	line.Color, markers.Color = st.color, st.color
	markers.Shape = st.shape
	if f.categories != nil {
		bars, err := plotter.NewYErrorBars(struct {
			plotter.XYs
			plotter.YErrors
		}{means, errs})
		if err != nil {
			return nil, err
		}
		bars.Color = st.color
		markers.Radius = 4
		p.Add(bars, markers)
		return markers, nil
	}
	shade, err := plotter.NewPolygon(band)
	if err != nil {
		return nil, err
	}
	st.color.A = 40
	shade.Color = st.color
	shade.Width = 0
	p.Add(shade, line)
	if len(means) <= 40 {
		p.Add(markers)
	}
	return markers, nil
}

// linearTicks returns between 4 and 10 ticks at round values.
func linearTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow10(int(math.Floor(math.Log10(high - low))))
	switch steps := (high - low) / step; {
	case steps < 2:
		step /= 5
	case steps < 4:
		step /= 2
	}
	for k := math.Ceil(low / step); k*step <= high; k++ {
		ticks = append(ticks, plot.Tick{Value: k * step, Label: fmt.Sprintf("%.6g", k*step)})
	}
	return ticks
}

// logTicks returns ticks at 1, 2 and 5 times each power of ten. If the range is wide, only the
// powers of ten get labels.
func logTicks(low, high float64) (ticks []plot.Tick) {
	for exp := int(math.Floor(math.Log10(low))); math.Pow10(exp) <= high; exp++ {
		for _, digit := range []float64{1, 2, 5} {
			tick := plot.Tick{Value: digit * math.Pow10(exp)}
			switch {
			case digit > 1 && high/low > 200: // no label
			case high > 20_000:
				tick.Label = fmt.Sprintf("%ge%d", digit, exp)
			default:
				tick.Label = fmt.Sprint(tick.Value)
			}
			if tick.Value >= low && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}
