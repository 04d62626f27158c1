// Package ketama places keys on cache nodes exactly as ARCUS clients and
// servers do.
//
// A node named N has points on a ring of 32-bit numbers: the MD5 digests of
// "N-0", "N-1" and so on, each read as four little-endian numbers. A key hashes
// to the first such number of its own digest, and belongs to the node of the
// first point at or after that.
package ketama

import (
	"bytes"
	"crypto/md5"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"
)

const (
	defaultPoints   = 160
	pointsPerDigest = md5.Size / 4
	maxRingPoints   = 1 << 24
	maxIndexBits    = 16 // a larger index costs more in cache misses than it saves
)

// Options vary a ring. The zero value gives the ring of an ARCUS cluster.
type Options struct {
	// Points is how many points each node has, a multiple of 4; 0 means 160.
	Points int
	// ShardKeys hashes only the text between a key's first '{' and the next
	// '}', if there is any, so that related keys share a node.
	ShardKeys bool
}

// A Ring maps keys to nodes. It never changes, and is safe for concurrent use.
type Ring struct {
	// points is sorted, and ends in a point at the highest hash that stands for
	// the wrap to the first, so a search needs no test for the end.
	points []point
	// index holds, for each value of a hash's top bits, where in points to start
	// looking. A binary search would mispredict a branch at every other level.
	index     []uint32
	shift     uint8
	shardKeys bool
}

type point struct{ hash, node uint32 }

// New returns the ring of the named nodes, whose order makes no difference to
// placement. ARCUS names a node "ip:port", or by its group under replication.
func New(names []string, o Options) (*Ring, error) {
	if o.Points == 0 {
		o.Points = defaultPoints
	}
	if err := check(names, o.Points); err != nil {
		return nil, err
	}
	r := &Ring{points: sortedPoints(names, o.Points), shardKeys: o.ShardKeys}
	r.points = append(r.points, point{math.MaxUint32, r.points[0].node})
	r.buildIndex()
	return r, nil
}

func check(names []string, points int) error {
	switch {
	case len(names) == 0:
		return errors.New("ketama: no nodes")
	case points < 0 || points%pointsPerDigest != 0:
		return fmt.Errorf("ketama: points per node must be a positive multiple of %d, not %d", pointsPerDigest, points)
	case points > maxRingPoints/len(names):
		return fmt.Errorf("ketama: %d nodes of %d points exceed the limit of %d points", len(names), points, maxRingPoints)
	}
	seen := make(map[string]bool, len(names))
	for _, name := range names {
		if name == "" {
			return errors.New("ketama: a node has an empty name")
		}
		if seen[name] {
			return fmt.Errorf("ketama: node %q is listed twice", name)
		}
		seen[name] = true
	}
	return nil
}

func sortedPoints(names []string, perNode int) []point {
	points := make([]point, 0, len(names)*perNode+1)
	var label []byte
	for node, name := range names {
		label = append(append(label[:0], name...), '-')
		for i := range perNode / pointsPerDigest {
			digest := md5.Sum(strconv.AppendInt(label, int64(i), 10))
			for at := 0; at < md5.Size; at += 4 {
				points = append(points, point{binary.LittleEndian.Uint32(digest[at:]), uint32(node)})
			}
		}
	}
	slices.SortFunc(points, func(a, b point) int {
		switch {
		case a.hash < b.hash:
			return -1
		case a.hash > b.hash:
			return 1
		}
		return strings.Compare(names[a.node], names[b.node]) // the smaller name wins a shared point
	})
	return points
}

// buildIndex aims at four to eight slots a point, so that most searches end on
// the first point they try.
func (r *Ring) buildIndex() {
	width := min(bits.Len(uint(len(r.points)))+2, maxIndexBits)
	r.shift = uint8(32 - width)
	r.index = make([]uint32, 1<<width)
	var first uint32
	for slot := range r.index {
		for r.points[first].hash < uint32(slot)<<r.shift {
			first++
		}
		r.index[slot] = first
	}
}

// Locate returns the owner of key, as an index into the names given to [New].
// It allocates nothing.
func (r *Ring) Locate(key []byte) int {
	if r.shardKeys {
		key = shardKey(key)
	}
	return r.owner(hashKey(key))
}

func (r *Ring) owner(hash uint32) int {
	i := r.index[hash>>r.shift]
	for r.points[i].hash < hash {
		i++
	}
	return int(r.points[i].node)
}

func shardKey(key []byte) []byte {
	if open := bytes.IndexByte(key, '{'); open >= 0 {
		rest := key[open+1:]
		if n := bytes.IndexByte(rest, '}'); n > 0 {
			return rest[:n]
		}
	}
	return key
}
