package leaderboard

import (
	"sync/atomic"

	"github.com/arcusbench/arcusbench/internal/dbmodel"
)

// Only one shard knows a player's score, so each acts for its own players alone.
// A board's fill guesses that all others still have their first score.

// acts reports whether this shard acts for player.
func (w *game) acts(player int) bool { return w.split.Nearest(player) == player }

// guesses tracks the players who may have a guessed entry beside their real one.
type guesses struct {
	// suspected holds 0, or one more than the ledger's tick when a submission did
	// not find the entry that it was to replace.
	suspected []atomic.Uint64
	readable  atomic.Uint64 // the tick at which a read was sent that found no fill under way
}

func (g *guesses) suspect(player int, tick uint64) { g.suspected[player].Store(tick + 1) }

func (g *guesses) sawReadable(tick uint64) { dbmodel.Raise(&g.readable, tick) }

// due reports whether a submission is to delete the player's guessed entry. That
// goes on until the fill which might yet insert it is known to be over.
func (g *guesses) due(player int) bool {
	since := g.suspected[player].Load()
	if since != 0 && since <= g.readable.Load() {
		g.suspected[player].CompareAndSwap(since, 0)
	}
	return since != 0
}
