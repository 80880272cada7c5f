package daemon

import (
	"bytes"
	"errors"
	"maps"
	"reflect"
	"slices"

	"go.uber.org/zap"

	"ccnd/internal/config"
	"ccnd/internal/fw"
	"ccnd/internal/mgmt/protocol"
)

// Reload applies the config that [Options.Reread] returns, as Apply does.
func (d *Daemon) Reload() (protocol.Reload, error) {
	if d.options.Reread == nil {
		return protocol.Reload{}, errors.New("the router was started without a config file")
	}
	return d.reload(d.options.Reread)
}

// Apply changes the running router to match next, and reports which keys changed and which need a restart.
// The store, the PIT and unchanged faces stay, and so does whatever commands have changed, unless next changes
// the same setting. Configured faces and routes that commands have removed come back. On error nothing changes.
func (d *Daemon) Apply(next config.Config) (protocol.Reload, error) {
	return d.reload(func() (config.Config, error) { return next, nil })
}

func (d *Daemon) reload(read func() (config.Config, error)) (result protocol.Reload, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return result, errStopping
	}
	next, err := read()
	if err == nil {
		result, err = d.replaceConfig(next)
	}
	status := *d.status.Load()
	if status.LastReloadFailed = err != nil; err != nil {
		status.FailedReloads++
		d.log.Error("cannot reload the config, so nothing has changed", zap.Error(err))
	} else {
		status.Reloads++
		d.log.Info("reloaded the config", zap.Strings("applied", result.Applied))
	}
	d.status.Store(&status)
	if len(result.NeedRestart) > 0 {
		d.log.Warn("some changes need a restart", zap.Strings("keys", result.NeedRestart))
	}
	return result, err
}

func (d *Daemon) replaceConfig(next config.Config) (protocol.Reload, error) {
	// The file must be good for the next start too, not only in the parts that apply now.
	if _, err := next.Resolve(d.options.Schemes); err != nil {
		return protocol.Reload{}, err
	}
	next, changed, needRestart := d.config.Reloaded(next)
	plan, err := next.Resolve(d.options.Schemes)
	if err != nil {
		return protocol.Reload{}, err
	}
	lowered, before := fitMemory(plan, d.options.MemoryLimit, &next), d.plan
	if err := d.apply(plan); err != nil {
		return protocol.Reload{}, err
	}
	d.config = next
	d.publishStatus()
	d.logLowered(lowered)
	if d.options.Applied != nil {
		d.options.Applied(next)
	}
	for _, key := range changedFiles(before, plan) {
		if !slices.Contains(changed, key) && (key != "cooperation.key_file" || !slices.Contains(changed, "cooperation.key")) {
			changed = append(changed, key)
		}
	}
	return protocol.Reload{Applied: changed, NeedRestart: needRestart}, nil
}

// changedFiles names the keys whose files hold something else than before.
func changedFiles(before, after *config.Plan) (keys []string) {
	if !bytes.Equal(before.Core.CooperationKey, after.Core.CooperationKey) {
		keys = append(keys, "cooperation.key_file")
	}
	if !reflect.DeepEqual(before.Management.Auth.Certificates, after.Management.Auth.Certificates) {
		keys = append(keys, "management.certificates")
	}
	if !reflect.DeepEqual(before.Management.Auth.TrustAnchors, after.Management.Auth.TrustAnchors) {
		keys = append(keys, "management.trust_anchors")
	}
	return keys
}

// undo collects the steps that take back a change which fails halfway.
type undo []func()

func (u *undo) add(step func()) { *u = append(*u, step) }

func (u undo) run() {
	for _, step := range slices.Backward(u) {
		step()
	}
}

// apply moves the router from d.plan to next. It first does all that can fail, which is additions, and only
// then what cannot be taken back. The caller holds the lock.
func (d *Daemon) apply(next *config.Plan) error {
	var back undo
	nextLinks, err := d.extend(next, &back)
	if err != nil {
		back.run()
		return err
	}
	d.management.SetConfig(next.Management)
	d.removeRoutes(next.Routes, nextLinks)
	d.settleLinks(nextLinks)
	d.router.Do(func(core *fw.Forwarder) { d.settleCore(core, next) })
	d.plan, d.links = next, nextLinks
	return nil
}

func (d *Daemon) extend(next *config.Plan, back *undo) (links, error) {
	before := d.plan
	if !reflect.DeepEqual(before.Faces, next.Faces) {
		if err := d.router.Faces().Reconfigure(next.Faces); err != nil {
			return nil, err
		}
		back.add(func() { _ = d.router.Faces().Reconfigure(before.Faces) }) // it has been in force
	}
	d.management.RIB().SetLimits(next.Management.Routes)
	back.add(func() { d.management.RIB().SetLimits(before.Management.Routes) })
	d.router.Do(func(core *fw.Forwarder) { core.SetSettings(next.Core.Settings) })
	back.add(func() { d.router.Do(func(core *fw.Forwarder) { core.SetSettings(before.Core.Settings) }) })

	nextLinks, err := d.openLinks(next.Links, back)
	if err != nil {
		return nil, err
	}
	if err := d.addRoutes(next.Routes, nextLinks, back); err != nil {
		return nil, err
	}
	return nextLinks, d.chooseStrategies(next.Strategies, back)
}

// chooseStrategies makes the choices that differ from those of the last plan.
func (d *Daemon) chooseStrategies(choices []fw.StrategyChoice, back *undo) (err error) {
	planned := byPrefix(d.plan.Strategies)
	d.router.Do(func(core *fw.Forwarder) {
		running := byPrefix(core.StrategyChoices())
		for _, c := range choices {
			if planned[string(c.Prefix)].Strategy.Equal(c.Strategy) {
				continue
			}
			if _, err = core.SetStrategy(c.Prefix, c.Strategy); err != nil {
				return
			}
			back.add(func() { d.restoreStrategy(c, running) })
		}
	})
	return err
}

func (d *Daemon) restoreStrategy(changed fw.StrategyChoice, before map[string]fw.StrategyChoice) {
	d.router.Do(func(core *fw.Forwarder) {
		if c, ok := before[string(changed.Prefix)]; ok {
			_, _ = core.SetStrategy(c.Prefix, c.Strategy) // it has been in force
		} else {
			_ = core.UnsetStrategy(changed.Prefix) // only / is refused, which always has a choice
		}
	})
}

func byPrefix(choices []fw.StrategyChoice) map[string]fw.StrategyChoice {
	m := make(map[string]fw.StrategyChoice, len(choices))
	for _, c := range choices {
		m[string(c.Prefix)] = c
	}
	return m
}

func (d *Daemon) settleCore(core *fw.Forwarder, next *config.Plan) {
	kept := byPrefix(next.Strategies)
	for _, c := range d.plan.Strategies {
		if _, ok := kept[string(c.Prefix)]; !ok {
			_ = core.UnsetStrategy(c.Prefix) // only / is refused, which every plan has
		}
	}
	was, now := d.plan.Core.Store, next.Core.Store
	if was.Strategy.Name() != now.Strategy.Name() || !maps.Equal(was.Strategy.Options(), now.Strategy.Options()) {
		core.SetCachingStrategy(now.Strategy)
	}
	capacity, maxPackets := core.Store().Limits()
	if was.Capacity != now.Capacity {
		capacity = now.Capacity
	}
	if was.MaxPackets != now.MaxPackets {
		maxPackets = now.MaxPackets
	}
	core.Store().SetLimits(capacity, maxPackets)
}
