package offline

import (
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/arcusbench/arcusbench/internal/spelling"
)

// nodeHeadings are what a table may call its column of nodes.
var nodeHeadings = []string{"node", "nodes", "name", "server", "servers", "address"}

type line struct {
	where, text string
}

// readNodes reads a file of nodes: lines as --servers takes them, or a table under
// a row of headings. Lines that start with # are comments.
func readNodes(name string, warn func(string)) (members []*member, err error) {
	lines, err := readLines(name)
	if err != nil {
		return nil, err
	}
	parse := func(l line) ([]*member, error) {
		text, _, _ := strings.Cut(strings.ReplaceAll(l.text, "\t", " "), " #")
		return parseList(text, l.where)
	}
	if t, at := findTable(lines); t != nil {
		if err := t.checkHeadings(lines[at].where, warn); err != nil {
			return nil, err
		}
		lines, parse = lines[at+1:], t.parseRow
	}
	for _, l := range lines {
		more, err := parse(l)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", l.where, err)
		}
		members = append(members, more...)
	}
	if members = owning(members); len(members) == 0 {
		return nil, fmt.Errorf("%s: it holds no nodes; give one to a line", name)
	}
	return members, nil
}

func readLines(name string) (lines []line, err error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	err = eachLine(f, func(number int, text []byte) error {
		switch trimmed := strings.TrimSpace(string(text)); {
		case strings.HasPrefix(trimmed, "#"), strings.Trim(trimmed, ",;\"\t \x1a") == "":
		case !utf8.Valid(text):
			return errors.New("it is not UTF-8 or UTF-16 text; save the file as UTF-8")
		case len(lines) > 2*maxNodes:
			return errTooManyNodes
		default:
			lines = append(lines, line{fmt.Sprintf("%s:%d", name, number), string(text)})
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return lines, nil
}

// A table is the layout of a file that a spreadsheet saved.
type table struct {
	separator rune
	headings  []string
	node      int // the column of nodes
}

// findTable looks for headings, which a title may come before, but no address.
func findTable(lines []line) (t *table, at int) {
	const titleLines = 5
	for at, l := range lines[:min(len(lines), titleLines)] {
		for _, separator := range ",;\t| " {
			t := &table{separator: separator}
			if t.findNodeColumn(l.text, at > 0) {
				return t, at
			}
		}
		if m, err := parseList(l.text, ""); err == nil && len(m) > 0 && strings.Contains(m[0].Name, ":") {
			break
		}
	}
	return nil, 0
}

// findNodeColumn reports whether text is a row of headings. Below other lines,
// which would be dropped as a title, one word is not enough to tell.
func (t *table) findNodeColumn(text string, belowOthers bool) bool {
	t.headings, _ = t.cells(text)
	t.node = -1
	for _, wanted := range slices.Backward(nodeHeadings) { // "node" wins over "name"
		if i := slices.IndexFunc(t.headings, func(h string) bool { return spelling.Fold(h) == wanted }); i >= 0 {
			t.node = i
		}
	}
	hasAttribute := slices.ContainsFunc(t.headings, func(h string) bool { return attribute(h) != "" })
	return t.node >= 0 && (hasAttribute || !belowOthers)
}

func (t *table) cells(text string) ([]string, error) {
	if t.separator == ' ' {
		return strings.Fields(text), nil
	}
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.TrimLeadingSpace = t.separator, t.separator != '\t'
	cells, err := r.Read()
	if parseErr, ok := errors.AsType[*csv.ParseError](err); ok {
		return nil, parseErr.Err
	}
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	return cells, err
}

func (t *table) checkHeadings(where string, warn func(string)) error {
	for i, heading := range t.headings {
		name := attribute(heading)
		switch near := spelling.Nearest(heading, attributes); {
		case i == t.node || heading == "":
		case name != "" && slices.ContainsFunc(t.headings[:i], func(h string) bool { return attribute(h) == name }):
			return fmt.Errorf("%s: there are two columns of %s; remove one", where, name)
		case name != "":
		case near != "" && spelling.Fold(heading) != "port":
			return fmt.Errorf("%s: the column %q is unknown; did you mean %s?", where, heading, near)
		default:
			warn(fmt.Sprintf("%s: the column %q is not used; those read are node, %s", where, heading, strings.Join(attributes, ", ")))
		}
	}
	return nil
}

func (t *table) parseRow(l line) ([]*member, error) {
	cells, err := t.cells(l.text)
	switch {
	case err != nil:
		return nil, err
	case len(cells) > len(t.headings) && strings.Join(cells[len(t.headings):], "") != "":
		return nil, fmt.Errorf("it has %d cells under %d headings", len(cells), len(t.headings))
	case t.separator == ' ' && len(cells) < len(t.headings):
		return nil, errors.New("a cell is missing, and spaces cannot show which; separate the columns with commas")
	case len(cells) <= t.node || cells[t.node] == "":
		return nil, fmt.Errorf("it has nothing under %q", t.headings[t.node])
	case slices.Contains([]string{"total", "sum"}, spelling.Fold(cells[t.node])):
		return nil, fmt.Errorf("%q looks like a row of totals, not a node; remove it", cells[t.node])
	case slices.Equal(cells, t.headings): // of a second file, joined to the first
		return nil, nil
	}
	m, err := newMember(cells[t.node], l.where)
	for i, cell := range cells {
		if err == nil && cell != "" && attribute(t.headings[i]) != "" {
			err = m.set(t.headings[i], cell)
		}
	}
	return []*member{m}, err
}
