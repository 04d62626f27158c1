package units

import (
	"fmt"
	"strings"
	"testing"
)

func show[T any](parse func(string) (T, error)) func(string) string {
	return func(text string) string {
		v, err := parse(text)
		if err != nil {
			return "error: " + err.Error()
		}
		return fmt.Sprint(v)
	}
}

func TestParse(t *testing.T) {
	number, count, rate := show(ParseNumber), show(ParseCount), show(ParseRate)
	size, duration := show(ParseBytes), show(ParseDuration)
	for _, c := range []struct {
		parse         func(string) string
		text, want    string
		wantComplaint string
	}{
		{parse: number, text: "10%", want: "0.1"},
		{parse: number, text: ".5", want: "0.5"},
		{parse: number, text: "NaN", wantComplaint: "is not a number"},
		{parse: number, text: "1e999", wantComplaint: "is not a number"},
		{parse: count, text: "50_000", want: "50000"},
		{parse: count, text: "1.1k", want: "1100"},
		{parse: count, text: "1.5", wantComplaint: "not a whole number"},
		{parse: count, text: "1e30", wantComplaint: "too large"},
		{parse: rate, text: " 1.5M/s", want: "1.5e+06"},
		{parse: rate, text: "50 K", want: "50000"},
		{parse: rate, text: "1,5", wantComplaint: "ambiguous"},
		{parse: size, text: "256mb", want: "268435456"},
		{parse: size, text: "1GiB", want: "1073741824"},
		{parse: size, text: "1.1KB", want: "1126"},
		{parse: size, text: "4 bits", wantComplaint: "is not a size"},
		{parse: duration, text: "1M 30S", want: "1m30s"},
		{parse: duration, text: "0", want: "0s"},
		{parse: duration, text: "10", wantComplaint: "10s for seconds"},
	} {
		got := c.parse(c.text)
		if c.wantComplaint == "" && got != c.want || !strings.Contains(got, c.wantComplaint) {
			t.Errorf("%q gave %q, want %q", c.text, got, c.want+c.wantComplaint)
		}
	}
}

func TestFormat(t *testing.T) {
	for _, c := range [][2]string{
		{Count(999), "999"}, {Count(1234567), "1,234,567"}, {Count(-123456), "-123,456"},
		{Figure(0.012345), "0.0123"}, {Figure(9.999), "10.0"}, {Figure(1234.5), "1,235"},
		{Micros(0.7), "0.700 µs"}, {Micros(999.7), "1.00 ms"}, {Micros(900_000), "900 ms"}, {Micros(5e6), "5.00 s"},
		{Percent(0), "0%"}, {Percent(1), "100%"}, {Percent(0.253), "25.3%"},
		{Percent(0.99999), "99.999%"}, {Percent(0.00002), "0.002%"},
		{Bytes(100), "100 B"}, {Bytes(256 << 20), "256 MB"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
