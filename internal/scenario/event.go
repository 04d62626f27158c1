package scenario

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/arcusbench/arcusbench/internal/units"
)

var (
	actions = []Action{Join, Leave, Kill, Restart, Freeze, Slow, Scrub, RollingRestart, Exec, Hot}
	// eventOptions are an event's settings other than its time and action.
	eventOptions = []string{"node", "for", "delay", "share", "command"}
)

// options lists the ones of eventOptions that a takes.
func (a Action) options() []string {
	switch a {
	case Restart, Freeze:
		return []string{"node", "for"}
	case Slow:
		return []string{"node", "for", "delay"}
	case RollingRestart:
		return []string{"for"}
	case Exec:
		return []string{"node", "command"}
	case Hot:
		return []string{"for", "share"}
	}
	return []string{"node"}
}

// UnmarshalText reads the name of an action, in any letter case.
func (a *Action) UnmarshalText(text []byte) error {
	var names []string
	for _, action := range actions {
		names = append(names, string(action))
	}
	name, err := choose(string(text), names)
	*a = Action(name)
	return err
}

// String writes e as --event takes it.
func (e Event) String() string {
	text := formatDuration(e.At) + ":" + string(e.Action)
	if e.Node != "" {
		text += ":" + e.Node
	}
	if e.For != 0 || e.Action == RollingRestart { // whose default is not 0
		text += ",for=" + formatDuration(e.For)
	}
	if e.Delay != 0 {
		text += ",delay=" + formatDuration(e.Delay)
	}
	if e.Share != 0 {
		text += ",share=" + formatShare(e.Share)
	}
	if e.Command != "" {
		text += ",command=" + e.Command
	}
	return text
}

// formatShare writes a percentage if that reads back as the same number.
func formatShare(share float64) string {
	text := units.Percent(share)
	if back, err := units.ParseNumber(text); err == nil && back == share {
		return text
	}
	return strconv.FormatFloat(share, 'g', -1, 64)
}

// spellOutEvent turns AT:ACTION[:NODE][,NAME=VALUE]... into the settings that it
// is short for.
func spellOutEvent(in *value) (*value, error) {
	out := &value{shape: section, origin: in.origin}
	add := func(name, text string) {
		out.entries = append(out.entries, entry{name, in.origin, &value{shape: scalar, origin: in.origin, text: text}})
	}
	head, rest, more := strings.Cut(in.text, ",")
	words := strings.SplitN(head, ":", 3) // a node may be HOST:PORT
	switch {
	case len(words) < 2 && more && startsWithDigit(rest):
		return nil, fmt.Errorf("%s is ambiguous: write decimals with a point", quote(in.text))
	case len(words) < 2 && strings.Contains(head, "="):
		return nil, fmt.Errorf("%s is cut off from its event; inside [...], put an event with commas in quotes", quote(in.text))
	case len(words) < 2 || strings.TrimSpace(words[len(words)-1]) == "":
		return nil, fmt.Errorf("%s is not AT:ACTION[:NODE], as in 5s:join or 10s:kill:2", quote(in.text))
	}
	for i, word := range words {
		add([]string{"at", "action", "node"}[i], word)
	}
	for more {
		name, text, ok := strings.Cut(rest, "=")
		if !ok || strings.Contains(name, ",") {
			return nil, fmt.Errorf("%s is not an option such as for=2s; give each event separately, and write decimals with a point", quote(rest))
		}
		name, err := choose(name, slices.DeleteFunc(slices.Clone(eventOptions), func(o string) bool { return o == "node" }))
		if err != nil {
			return nil, fmt.Errorf("the option %w", err)
		}
		if out.find(name) != nil {
			return nil, fmt.Errorf("%s is set twice; keep one", name)
		}
		if more = false; name != "command" { // a command is the rest of the text
			text, rest, more = strings.Cut(text, ",")
		}
		add(name, text)
	}
	return out, nil
}
