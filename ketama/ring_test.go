package ketama

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"strings"
	"testing"
)

// vectors is one file of testdata.
type vectors struct {
	Nodes     []string          `json:"nodes"`
	Addresses map[string]string `json:"addresses"`
	ShardKey  bool              `json:"shard_key"`
	Owners    map[string]string `json:"owners"`
}

// ringName returns what the Java client hashes for a node: its replication
// group, or its address once resolved.
func (v *vectors) ringName(node string) string {
	if group, _, replicated := strings.Cut(node, "^"); replicated {
		return group
	}
	if ip, ok := v.Addresses[node]; ok {
		_, port, _ := net.SplitHostPort(node)
		return net.JoinHostPort(ip, port)
	}
	return node
}

func readVectors(t *testing.T, path string) *vectors {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	var v vectors
	if err := json.Unmarshal(data, &v); err != nil || len(v.Owners) == 0 {
		t.Fatalf("%s: %d owners, error %v", path, len(v.Owners), err)
	}
	return &v
}

func mustNew(t testing.TB, names []string, o Options) *Ring {
	t.Helper()
	ring, err := New(names, o)
	if err != nil {
		t.Fatal(err)
	}
	return ring
}

func nodeNames(n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprintf("10.0.%d.%d:11211", i/250, i%250+1)
	}
	return names
}

func TestOwnersMatchTheJavaClientInAnyNodeOrder(t *testing.T) {
	paths, _ := filepath.Glob("testdata/arcus-*.json")
	if len(paths) == 0 {
		t.Fatal("no vectors in testdata")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			v := readVectors(t, path)
			var names []string
			for _, node := range v.Nodes {
				names = append(names, v.ringName(node))
			}
			names = slices.Compact(names) // a master and its replica share a name
			random := rand.New(rand.NewPCG(1, 2))
			for range 10 {
				ring := mustNew(t, names, Options{ShardKeys: v.ShardKey})
				for key, owner := range v.Owners {
					if got, want := names[ring.Locate([]byte(key))], v.ringName(owner); got != want {
						t.Fatalf("%q is on %s, want %s; nodes %v", key, got, want, names)
					}
				}
				random.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
			}
		})
	}
}

func TestIndexAgreesWithBinarySearch(t *testing.T) {
	for _, size := range []struct{ nodes, points int }{{1, 4}, {2, 4}, {3, 160}, {7, 1000}, {2000, 160}} {
		names := nodeNames(size.nodes)
		ring := mustNew(t, names, Options{Points: size.points})
		points := sortedPoints(names, size.points)
		if len(points) != size.nodes*size.points {
			t.Fatalf("%+v: %d points", size, len(points))
		}
		hashes := []uint32{0, math.MaxUint32}
		for _, p := range points {
			hashes = append(hashes, p.hash-1, p.hash, p.hash+1)
		}
		for _, hash := range hashes {
			i := sort.Search(len(points), func(i int) bool { return points[i].hash >= hash })
			if got, want := ring.owner(hash), int(points[i%len(points)].node); got != want {
				t.Fatalf("%+v: hash %#x is on node %d, want %d", size, hash, got, want)
			}
		}
	}
}

func TestNewRefusesBadInput(t *testing.T) {
	tests := []struct {
		names  []string
		points int
		want   string
	}{
		{nil, 0, "no nodes"},
		{[]string{"a", ""}, 0, "empty name"},
		{[]string{"a", "b", "a"}, 0, `"a" is listed twice`},
		{[]string{"a"}, -4, "positive multiple of 4, not -4"},
		{[]string{"a"}, 150, "positive multiple of 4, not 150"},
		{[]string{"a", "b"}, 1 << 30, "exceed the limit"},
	}
	for _, tt := range tests {
		if _, err := New(tt.names, Options{Points: tt.points}); err == nil || !strings.Contains(err.Error(), tt.want) {
			t.Errorf("New(%q, %d points): error %v, want %q", tt.names, tt.points, err, tt.want)
		}
	}
}

func TestLocateDoesNotAllocate(t *testing.T) {
	ring := mustNew(t, nodeNames(10), Options{ShardKeys: true})
	for _, text := range []string{"user:1", "user:{1}:name", strings.Repeat("k", 300)} {
		key := []byte(text)
		if n := testing.AllocsPerRun(100, func() { ring.Locate(key) }); n != 0 {
			t.Errorf("Locate(%.20q) allocates %v times", key, n)
		}
	}
}

func BenchmarkLocate(b *testing.B) {
	keys := make([][]byte, 1<<14)
	for i := range keys {
		keys[i] = fmt.Appendf(nil, "arcusbench:kv:%d", i)
	}
	for _, nodes := range []int{3, 100, 1000} {
		ring := mustNew(b, nodeNames(nodes), Options{})
		b.Run(fmt.Sprintf("nodes=%d", nodes), func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				ring.Locate(keys[i&(len(keys)-1)])
			}
		})
	}
}

func BenchmarkNew1000Nodes(b *testing.B) {
	names := nodeNames(1000)
	for b.Loop() {
		mustNew(b, names, Options{})
	}
}
