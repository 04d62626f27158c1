package report

import (
	"slices"
	"testing"

	"github.com/arcusbench/arcusbench/results"
)

func TestTheCatchAllComesAfterRealCauses(t *testing.T) {
	t.Parallel()
	got := causesOf(&results.Summary{Nodes: map[string]results.NodeSummary{
		"a": {Errors: map[string]int64{results.OtherErrors: 900, "refused": 2}},
		"b": {Errors: map[string]int64{results.OtherErrors: 5}, Counts: results.Counts{Timeout: 7}},
	}})
	want := []failureCause{{"b", "timed out", 7}, {"a", "refused", 2}, {"a", results.OtherErrors, 900}, {"b", results.OtherErrors, 5}}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
