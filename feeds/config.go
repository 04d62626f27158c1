// Package feeds holds the workloads of a social network: timelines with
// permissions, feeds that are pulled or pushed over a follower graph,
// friendships, recent activity and counters.
package feeds

import (
	"cmp"
	"fmt"

	"github.com/arcusbench/arcusbench/internal/dbmodel"
	"github.com/arcusbench/arcusbench/workload"
)

const (
	maxPage     = 1000 // the most that the Java client lets an smget return
	maxGroups   = 16
	defaultSkew = 0.99
)

// TimelineConfig holds the settings of the timeline workload.
type TimelineConfig struct {
	Users        int                   `yaml:"users"`
	Distribution workload.Distribution `yaml:"distribution"`
	// Posts is how many each user starts with; the cache keeps MaxPosts.
	Posts    int `yaml:"posts"`
	MaxPosts int `yaml:"max_posts"`
	// A post is public, or else permitted to one or two of Groups.
	Groups      int     `yaml:"groups"`
	PublicRatio float64 `yaml:"public_ratio"`
	PageSize    int     `yaml:"page_size"`
	// Pages is how many pages timeline.page reads, the first included.
	Pages     int            `yaml:"pages"`
	ValueSize workload.Sizes `yaml:"value_size"`
	Mix       TimelineMix    `yaml:"mix"`
}

// TimelineMix weighs the operations on timelines.
type TimelineMix struct {
	Read   float64 `yaml:"read"`
	Page   float64 `yaml:"page"`
	Post   float64 `yaml:"post"`
	Permit float64 `yaml:"permit"`
	Delete float64 `yaml:"delete"`
}

func (m TimelineMix) weights() workload.Weights {
	return workload.Weights{m.Read, m.Page, m.Post, m.Permit, m.Delete}
}

// DefaultTimeline returns the settings of the timeline preset.
func DefaultTimeline() TimelineConfig {
	return TimelineConfig{
		Users: 5000, Distribution: workload.Zipf(defaultSkew), Posts: 50, MaxPosts: 200,
		Groups: 4, PublicRatio: 0.5, PageSize: 10, Pages: 3, ValueSize: workload.FixedSize(16),
		Mix: TimelineMix{Read: 80, Page: 8, Post: 9, Permit: 2, Delete: 1},
	}
}

// Validate reports the first invalid setting, as a [*workload.SettingError].
func (c *TimelineConfig) Validate() error {
	return cmp.Or(
		dbmodel.CheckRange("users", c.Users, 1, dbmodel.MaxKeys),
		dbmodel.CheckRange("posts", c.Posts, 1, dbmodel.MaxElements),
		dbmodel.CheckRange("max_posts", c.MaxPosts, 1, dbmodel.MaxElements),
		dbmodel.CheckRows("max_posts", c.MaxPosts, c.Users, "users"),
		dbmodel.CheckRange("groups", c.Groups, 1, maxGroups),
		dbmodel.CheckRange("public_ratio", c.PublicRatio, 0, 1),
		dbmodel.CheckRange("page_size", c.PageSize, 1, maxPage),
		dbmodel.CheckRange("pages", c.Pages, 2, 100),
		dbmodel.CheckElementSize(c.ValueSize),
		dbmodel.CheckMix(c.Mix.weights()),
	)
}

// GraphConfig holds the settings of the follower graph.
type GraphConfig struct {
	Users int `yaml:"users"`
	// How many authors a user follows is Pareto, from MinFollows to MaxFollows
	// or everyone else. A smaller FollowsShape gives a heavier tail.
	MinFollows   int     `yaml:"min_follows"`
	MaxFollows   int     `yaml:"max_follows"`
	FollowsShape float64 `yaml:"follows_shape"`
	// Popularity says whom they follow.
	Popularity workload.Distribution `yaml:"popularity"`
}

// DefaultGraph returns a graph in which most users follow a handful of authors
// and a few follow thousands, and likewise for followers.
func DefaultGraph() GraphConfig {
	return GraphConfig{Users: 10_000, MinFollows: 5, MaxFollows: 3000, FollowsShape: 1.1, Popularity: workload.Zipf(0.8)}
}

// Validate reports the first invalid setting, as a [*workload.SettingError].
func (c *GraphConfig) Validate() error {
	const mostFollows = 100_000
	if err := cmp.Or(
		dbmodel.CheckRange("users", c.Users, 2, dbmodel.MaxKeys),
		dbmodel.CheckRange("min_follows", c.MinFollows, 1, mostFollows),
		dbmodel.CheckRange("max_follows", c.MaxFollows, c.MinFollows, mostFollows),
		dbmodel.CheckRange("follows_shape", c.FollowsShape, 0.1, 10),
	); err != nil {
		return err
	}
	return dbmodel.CheckRows("users", c.meanFollows(), c.Users, "users")
}

// The values of FeedConfig.Mode.
const (
	pull   = "pull"
	push   = "push"
	hybrid = "hybrid"
)

// FeedConfig holds the settings of the feed workload.
type FeedConfig struct {
	// Mode is "pull" (a read merges outboxes), "push" (a post fans out to
	// inboxes) or "hybrid", which pulls the authors who have at least Threshold
	// followers and pushes the rest.
	Mode      string                `yaml:"mode"`
	Threshold int                   `yaml:"threshold"`
	Readers   workload.Distribution `yaml:"readers"`
	Authors   workload.Distribution `yaml:"authors"`
	// WriteRatio is the share of operations that are posts.
	WriteRatio float64 `yaml:"write_ratio"`
	// Posts is how many each author starts with.
	Posts      int            `yaml:"posts"`
	OutboxSize int            `yaml:"outbox_size"`
	InboxSize  int            `yaml:"inbox_size"`
	PageSize   int            `yaml:"page_size"`
	ValueSize  workload.Sizes `yaml:"value_size"`
}

// DefaultFeed returns the settings of the feed-pull preset.
func DefaultFeed() FeedConfig {
	return FeedConfig{
		Mode: pull, Threshold: 200, WriteRatio: 0.1,
		Posts: 10, OutboxSize: 40, InboxSize: 40, PageSize: 20, ValueSize: workload.FixedSize(16),
	}
}

// Validate reports the first invalid setting, as a [*workload.SettingError].
func (c *FeedConfig) Validate() error {
	if c.Mode != pull && c.Mode != push && c.Mode != hybrid {
		return &workload.SettingError{Setting: "mode", Problem: fmt.Sprintf("must be pull, push or hybrid, not %q", c.Mode)}
	}
	return cmp.Or(
		dbmodel.CheckRange("threshold", c.Threshold, 1, dbmodel.MaxKeys),
		dbmodel.CheckRange("write_ratio", c.WriteRatio, 0, 1),
		dbmodel.CheckRange("posts", c.Posts, 0, dbmodel.MaxElements),
		dbmodel.CheckRange("outbox_size", c.OutboxSize, 1, dbmodel.MaxElements),
		dbmodel.CheckRange("inbox_size", c.InboxSize, 1, dbmodel.MaxElements),
		dbmodel.CheckRange("page_size", c.PageSize, 1, maxPage),
		dbmodel.CheckElementSize(c.ValueSize),
	)
}

// FriendsConfig holds the settings of the friendship workload.
type FriendsConfig struct {
	Distribution workload.Distribution `yaml:"distribution"`
	// A user's friends come from at most MaxFriends of the authors that the
	// user follows. FriendRatio of those are friends at the start.
	MaxFriends  int        `yaml:"max_friends"`
	FriendRatio float64    `yaml:"friend_ratio"`
	Mix         FriendsMix `yaml:"mix"`
}

// FriendsMix weighs the operations on friendships.
type FriendsMix struct {
	Check  float64 `yaml:"check"`
	List   float64 `yaml:"list"`
	Add    float64 `yaml:"add"`
	Remove float64 `yaml:"remove"`
}

func (m FriendsMix) weights() workload.Weights {
	return workload.Weights{m.Check, m.List, m.Add, m.Remove}
}

// DefaultFriends returns the friendship settings of the social preset.
func DefaultFriends() FriendsConfig {
	return FriendsConfig{MaxFriends: 200, FriendRatio: 0.6, Mix: FriendsMix{Check: 70, List: 20, Add: 6, Remove: 4}}
}

// Validate reports the first invalid setting, as a [*workload.SettingError].
func (c *FriendsConfig) Validate() error {
	return cmp.Or(
		dbmodel.CheckRange("max_friends", c.MaxFriends, 1, 10_000),
		dbmodel.CheckRange("friend_ratio", c.FriendRatio, 0, 1),
		dbmodel.CheckMix(c.Mix.weights()),
	)
}

// ActivityConfig holds the settings of the recent-activity workload.
type ActivityConfig struct {
	Users        int                   `yaml:"users"`
	Distribution workload.Distribution `yaml:"distribution"`
	// WriteRatio is the share of operations that are appends.
	WriteRatio float64 `yaml:"write_ratio"`
	// Entries is how many each user starts with; the cache keeps MaxEntries.
	Entries    int            `yaml:"entries"`
	MaxEntries int            `yaml:"max_entries"`
	PageSize   int            `yaml:"page_size"`
	ValueSize  workload.Sizes `yaml:"value_size"`
}

// DefaultActivity returns the activity settings of the social preset.
func DefaultActivity() ActivityConfig {
	return ActivityConfig{
		Users: 5000, Distribution: workload.Zipf(defaultSkew), WriteRatio: 0.3,
		Entries: 10, MaxEntries: 50, PageSize: 10, ValueSize: workload.FixedSize(48),
	}
}

// Validate reports the first invalid setting, as a [*workload.SettingError].
func (c *ActivityConfig) Validate() error {
	return cmp.Or(
		dbmodel.CheckRange("users", c.Users, 1, dbmodel.MaxKeys),
		dbmodel.CheckRange("write_ratio", c.WriteRatio, 0, 1),
		dbmodel.CheckRange("entries", c.Entries, 0, dbmodel.MaxElements),
		dbmodel.CheckRange("max_entries", c.MaxEntries, 1, dbmodel.MaxElements),
		dbmodel.CheckRange("page_size", c.PageSize, 1, min(c.MaxEntries, maxPage)),
		dbmodel.CheckElementSize(c.ValueSize),
	)
}

// CounterConfig holds the settings of the counter workload.
type CounterConfig struct {
	Keys         int                   `yaml:"keys"`
	Distribution workload.Distribution `yaml:"distribution"`
	// WriteRatio is the share of operations that are increments.
	WriteRatio float64 `yaml:"write_ratio"`
}

// DefaultCounter returns the counter settings of the social preset.
func DefaultCounter() CounterConfig {
	return CounterConfig{Keys: 10_000, Distribution: workload.Zipf(defaultSkew), WriteRatio: 0.5}
}

// Validate reports the first invalid setting, as a [*workload.SettingError].
func (c *CounterConfig) Validate() error {
	return cmp.Or(
		dbmodel.CheckRange("keys", c.Keys, 1, dbmodel.MaxKeys),
		dbmodel.CheckRange("write_ratio", c.WriteRatio, 0, 1),
	)
}
