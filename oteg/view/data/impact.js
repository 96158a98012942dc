// Where traffic goes under one set of costs, and how that differs from another.
// It follows oteg/plan/forwarding/paths.py and oteg/plan/whatif/impact.py.
"use strict";

const MOST_PATHS = 32;

/** The demand between two routers, as a function of the source and the target. */
function demandBetween({ weights, list }, size) {
  if (weights)
    return (source, target) => (source === target ? 0 : weights[source] * weights[target]);
  const volumes = new Map(list.map(([source, target, volume]) => [source * size + target, volume]));
  return (source, target) => volumes.get(source * size + target) ?? 0;
}

/** The traffic of the whole network, once all routers have converged. */
class Traffic {
  constructor(model, costs, demand) {
    Object.assign(this, { costs, tables: new RoutingTables(model, costs), arrives: [] });
    /** By edge. */
    this.loads = new Float64Array(costs.length);
    for (let target = 0; target < model.size; target++) this.carry(target, demand);
  }

  /** What cannot arrive is not sent. Each router splits evenly over its next hops. */
  carry(target, demand) {
    const { hops, delivers } = this.tables.towards(target);
    const order = nearestFirst(hops),
      arrives = new Uint8Array(hops.length);
    for (const router of order) {
      const own = hops[router];
      arrives[router] = own.length ? own.every((hop) => arrives[hop.head]) : delivers[router];
    }
    const held = new Float64Array(hops.length);
    for (const router of order.reverse()) {
      if (!arrives[router]) continue;
      const share = (held[router] + demand(router, target)) / hops[router].length;
      for (const { head, sending, receiving } of hops[router]) {
        held[head] += share;
        this.loads[sending] += share;
        if ((receiving ^ 1) !== sending) this.loads[receiving ^ 1] += share; // off a LAN
      }
    }
    this.arrives.push(arrives);
  }

  /** The first equal-cost paths, each as its hops. There is none unless all of them arrive. */
  paths(source, target) {
    const { hops } = this.tables.towards(target),
      found = [];
    const waiting = this.arrives[target][source] ? [[source, []]] : [];
    while (waiting.length && found.length < MOST_PATHS) {
      const [router, path] = waiting.pop();
      if (!hops[router].length) found.push(path);
      for (const hop of [...hops[router]].reverse()) waiting.push([hop.head, [...path, hop]]);
    }
    return found;
  }

  /** The hops of all those paths, however many they are. */
  hopsBetween(source, target) {
    const { hops } = this.tables.towards(target);
    const routers = new Set(this.arrives[target][source] ? [source] : []);
    for (const router of routers) for (const hop of hops[router]) routers.add(hop.head);
    return [...routers].flatMap((router) => hops[router]);
  }
}

/** Routers, each after all its next hops. Those on a loop or before one are left out. */
function nearestFirst(hops) {
  const waitsFor = hops.map((own) => own.length),
    senders = hops.map(() => []),
    order = [];
  hops.forEach((own, router) => {
    if (!own.length) order.push(router);
    for (const hop of own) senders[hop.head].push(router);
  });
  for (const router of order) {
    for (const sender of senders[router]) if (--waitsFor[sender] === 0) order.push(sender);
  }
  return order;
}

/** The working routers that are cut off, and the part of the demand that is lost. */
function losses(before, after, failedRouters, demand) {
  const apart = before.arrives.map(() => new Set());
  let lost = 0,
    total = 0;
  before.arrives.forEach((arrived, target) =>
    arrived.forEach((did, source) => {
      total += demand(source, target);
      if (!did || after.arrives[target][source]) return;
      lost += demand(source, target);
      if (failedRouters.has(source) || failedRouters.has(target)) return;
      apart[source].add(target);
      apart[target].add(source);
    }),
  );
  return { cutOff: smallerSide(apart), lost: lost && lost / total };
}

/** Routers without which no pair is apart, taking the one that is in most such pairs first. */
function smallerSide(apart) {
  const found = [];
  for (;;) {
    const router = apart.reduce((most, own, at) => (own.size >= apart[most].size ? at : most), 0);
    if (!apart[router].size) return found.sort((one, other) => one - other);
    for (const other of apart[router]) apart[other].delete(router);
    apart[router].clear();
    found.push(router);
  }
}
