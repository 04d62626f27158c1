package workload

import (
	"errors"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/arcusbench/arcusbench/protocol"
)

// mapCache is a session whose cache is a map.
type mapCache struct {
	items        map[string][]byte
	reply        *protocol.Reply
	doctor       func(*protocol.Reply)
	refills      []Op
	hits, misses int
	wrong, stale int
	expire       int64
}

func (c *mapCache) Send(_ int, r *protocol.Request) {
	c.reply = &protocol.Reply{Status: protocol.End}
	if r.Command == protocol.Set || r.Command == protocol.Add {
		c.items[string(r.Key)], c.reply.Status, c.expire = slices.Clone(r.Value), protocol.Stored, r.Attrs.Expire
		return
	}
	for _, key := range append([][]byte{r.Key}, r.Keys...) {
		if value, ok := c.items[string(key)]; ok {
			c.reply.Items = append(c.reply.Items, protocol.Item{Key: slices.Clone(key), Value: slices.Clone(value)})
		}
	}
}
func (c *mapCache) Found(hits, misses int)       { c.hits, c.misses = c.hits+hits, c.misses+misses }
func (c *mapCache) Refill(op Op)                 { c.refills = append(c.refills, op) }
func (c *mapCache) Wrong([]byte, string, string) { c.wrong++ }
func (c *mapCache) Stale([]byte, string, string) { c.stale++ }

func (c *mapCache) run(op Op) {
	for op.Step(c); c.reply != nil; op.Step(c) {
		reply := c.reply
		if c.reply = nil; c.doctor != nil {
			c.doctor(reply)
		}
		op.Reply(c, 0, reply)
	}
	op.End(Completed)
	for len(c.refills) > 0 {
		refill := c.refills[0]
		c.refills = c.refills[1:]
		c.run(refill)
	}
}

func loadedKV(t *testing.T, env Env, change func(*KVConfig)) (*kv, *mapCache) {
	t.Helper()
	config := DefaultKV()
	config.Keys, config.WriteRatio = 1, 0
	change(&config)
	w, err := NewKV(env, "kv", config)
	if err != nil {
		t.Fatal(err)
	}
	cache := &mapCache{items: map[string][]byte{}}
	for i := range 2 {
		for next := w.Preload(newThread(i, 2)); ; {
			op := next()
			if op == nil {
				break
			}
			cache.run(op)
		}
	}
	return w.(*kv), cache
}

func TestKVPreloadsAndRefills(t *testing.T) {
	w, cache := loadedKV(t, Env{Prefix: "p"}, func(c *KVConfig) {
		c.Keys, c.Distribution, c.MultiGetRatio, c.TTL = 3, Distribution{}, 0.5, time.Minute
	})
	loaded := maps.Clone(cache.items)
	if keys := slices.Sorted(maps.Keys(loaded)); !slices.Equal(keys, []string{"p:kv:0", "p:kv:1", "p:kv:2"}) || cache.expire != 60 {
		t.Fatalf("preloaded %v for %d s", keys, cache.expire)
	}
	clear(cache.items)
	next := w.Generator(newThread(0, 1))
	for range 100 {
		cache.run(next())
	}
	if cache.misses != 3 || cache.hits < 97 || cache.wrong+cache.stale != 0 || !maps.EqualFunc(loaded, cache.items, slices.Equal) {
		t.Errorf("after a flush: %+v", cache)
	}
}

func TestKVFindsWrongReplies(t *testing.T) {
	for name, doctor := range map[string]func(*protocol.Reply){
		"damaged":     func(r *protocol.Reply) { r.Items[0].Value[50]++ },
		"another key": func(r *protocol.Reply) { r.Items[0].Key = []byte("p:kv:1") },
		"foreign key": func(r *protocol.Reply) { r.Items[0].Key = []byte("q") },
		"twice":       func(r *protocol.Reply) { r.Items = append(r.Items, r.Items[0]) },
		"flags":       func(r *protocol.Reply) { r.Items[0].Flags = 1 },
		"status":      func(r *protocol.Reply) { r.Status = protocol.TypeMismatch },
	} {
		w, cache := loadedKV(t, Env{Prefix: "p"}, func(*KVConfig) {})
		cache.doctor = doctor
		if cache.run(w.Generator(newThread(0, 1))()); cache.wrong != 1 {
			t.Errorf("%s: %d wrong", name, cache.wrong)
		}
	}
}

func TestKVFindsStaleValues(t *testing.T) {
	w, cache := loadedKV(t, Env{Prefix: "p"}, func(*KVConfig) {})
	before := maps.Clone(cache.items)
	cache.run((&kvThread{kv: w}).write(0, userWrite))
	rewritten := cache.items
	cache.items = before
	if cache.run(w.Generator(newThread(0, 1))()); cache.stale != 1 {
		t.Errorf("an undone write gave %d stale reads", cache.stale)
	}
	for inherited, want := range map[bool]int{false: 1, true: 0} {
		w, cache := loadedKV(t, Env{Prefix: "p", Inherited: inherited}, func(*KVConfig) {})
		cache.items = rewritten
		if cache.run(w.Generator(newThread(0, 1))()); cache.stale != want {
			t.Errorf("another run's value, inherited %v: %d stale", inherited, cache.stale)
		}
	}
}

func TestKVSettings(t *testing.T) {
	for setting, change := range map[string]func(*KVConfig){
		"keys":        func(c *KVConfig) { c.Keys = 0 },
		"write_ratio": func(c *KVConfig) { c.WriteRatio = 10 },
		"ttl":         func(c *KVConfig) { c.TTL = 1500 * time.Millisecond },
		"value_size":  func(c *KVConfig) { c.ValueSize = FixedSize(4) },
	} {
		config := DefaultKV()
		change(&config)
		if err, ok := errors.AsType[*SettingError](config.Validate()); !ok || err.Setting != setting {
			t.Errorf("a bad %s gave %v", setting, err)
		}
	}
}

func TestMixWeighsAndRenumbers(t *testing.T) {
	var parts []Workload
	for _, name := range []string{"a", "never", "b"} {
		config := DefaultKV()
		config.WriteRatio = 1
		w, _ := NewKV(Env{Prefix: "p"}, name, config)
		parts = append(parts, w)
	}
	m, err := Mix(parts, Weights{3, 0, 1})
	if err != nil {
		t.Fatal(err)
	}
	counts, next := map[string]int{}, m.Generator(newThread(0, 1))
	for range 4000 {
		op := next()
		counts[m.Operations()[op.Kind()]]++
		op.End(Abandoned)
	}
	if a := counts["a.set"]; a < 2900 || a > 3100 || a+counts["b.set"] != 4000 {
		t.Errorf("got %v", counts)
	}
}

func TestKVMultiGetsKeepToAGroup(t *testing.T) {
	w, cache := loadedKV(t, Env{Prefix: "p"}, func(c *KVConfig) {
		c.Keys, c.GroupSize, c.Distribution, c.MultiGetRatio, c.MultiGetKeys = 10, 4, Distribution{}, 1, 3
	})
	sizes := map[string]int{}
	cache.doctor = func(r *protocol.Reply) {
		group := string(r.Items[0].Key[:len("p:kv:{0}:")])
		for _, item := range r.Items {
			if sizes[group] = len(r.Items); string(item.Key[:len(group)]) != group {
				t.Errorf("%s was read with %s", item.Key, r.Items[0].Key)
			}
		}
	}
	next := w.Generator(newThread(0, 1))
	for range 100 {
		cache.run(next())
	}
	if want := map[string]int{"p:kv:{0}:": 3, "p:kv:{1}:": 3, "p:kv:{2}:": 2}; !maps.Equal(sizes, want) || cache.misses+cache.wrong > 0 {
		t.Errorf("read %v, with %d misses and %d wrong", sizes, cache.misses, cache.wrong)
	}
	for key, want := range map[string]int{"p:kv:{2}:9": 9, "p:kv:{1}:9": -1, "p:kv:9": -1, "p:kv:{": -1, "p:kv:{0}:": -1, "p:kv:(0}:1": -1} {
		if got := w.parseKey([]byte(key)); got != want {
			t.Errorf("%s is key %d", key, got)
		}
	}
}
