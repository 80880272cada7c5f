// Usage: management.js SOCKET URI. Drives the router through NFD's management protocol, and exits
// non-zero at the first surprise. URI is the canonical address of a UDP peer that stays silent.
import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";

import { consume, produce } from "@ndn/endpoint";
import { Forwarder } from "@ndn/fw";
import { AltUri } from "@ndn/naming-convention2";
import * as nfd from "@ndn/nfdmgmt";
import { UnixTransport } from "@ndn/node-transport";
import { Data, Name } from "@ndn/packet";

import { connect } from "./connect.js";

const [socket, uri] = process.argv.slice(2);
await connect(socket);

async function command(verb, parameters, status = 200) {
  const response = await nfd.invoke(verb, parameters);
  assert.equal(response.statusCode, status, `${verb}: ${response.statusText}`);
  return response.body.length > 0 && nfd.ControlParameters.decodeFromResponseBody(response);
}

// eventually allows for datasets that a router reuses for a second.
async function eventually(check) {
  for (const deadline = Date.now() + 30_000; ; await delay(50)) {
    try {
      return await check();
    } catch (error) {
      if (!(error instanceof assert.AssertionError) || Date.now() > deadline) {
        throw error;
      }
    }
  }
}

async function routes(prefix) {
  return (await nfd.list(nfd.RibEntry)).filter(({ name }) => name.equals(prefix)).flatMap(({ route }) => route);
}

async function status() {
  const [general] = await nfd.list(nfd.GeneralStatus);
  assert.ok(general.nfdVersion.length > 0 && general.uptime >= 0);
  assert.ok((await nfd.list(nfd.ChannelStatus)).some(({ localUri }) => localUri === `unix://${socket}`));
}

async function facesAndRoutes() {
  const { faceId } = await command("faces/create", { uri, mtu: 1400 });
  assert.equal((await command("faces/create", { uri }, 409)).faceId, faceId);
  await command("faces/update", { faceId, facePersistency: nfd.FacePersistency.Permanent, flags: nfd.FaceFlags.LpReliability, mask: nfd.FaceFlags.LpReliability });
  const [face] = await nfd.list(nfd.FaceQuery({ uri }));
  assert.deepEqual([face.faceId, face.mtu, face.facePersistency, face.flagLpReliability], [faceId, 1400, nfd.FacePersistency.Permanent, true]);

  const [kept, removed] = [new Name("/kept"), new Name("/removed")];
  await command("rib/register", { name: kept, faceId, origin: 255, cost: 7, flags: nfd.RouteFlags.Capture });
  await command("rib/register", { name: removed, faceId });
  await command("rib/unregister", { name: removed, faceId });
  await eventually(async () => {
    assert.deepEqual((await routes(kept)).map((r) => [r.faceId, r.origin, r.cost, r.flagCapture]), [[faceId, 255, 7, true]]);
    assert.deepEqual(await routes(removed), []);
  });

  // Enough routes for a dataset of several segments.
  const many = Array.from({ length: 200 }, (_, i) => new Name(`/many/${"x".repeat(100)}/${i}`));
  for (const name of many) {
    await command("rib/register", { name, faceId });
  }
  await eventually(async () => {
    assert.equal((await nfd.list(nfd.RibEntry)).filter(({ name }) => new Name("/many").isPrefixOf(name)).length, many.length);
  });

  await command("faces/destroy", { faceId });
  await eventually(async () => {
    assert.ok((await nfd.list(nfd.FaceStatus)).every((f) => f.faceId !== faceId));
    assert.deepEqual(await routes(kept), []);
  });
}

async function strategies() {
  const name = new Name("/sync");
  const chosen = async () => (await nfd.list(nfd.StrategyChoice)).filter((c) => c.name.equals(name)).map((c) => AltUri.ofName(c.strategy));
  await command("strategy-choice/set", { name, strategy: new Name("/localhost/nfd/strategy/unknown") }, 404);
  await command("strategy-choice/set", { name, strategy: new Name("/localhost/nfd/strategy/multicast") });
  await eventually(async () => assert.deepEqual(await chosen(), ["/localhost/nfd/strategy/multicast/v=5"]));
  await command("strategy-choice/unset", { name });
  await eventually(async () => assert.deepEqual(await chosen(), []));
}

// announcementAndStore attracts Interests with rib/announce, then erases the Data that this cached.
async function announcementAndStore() {
  const prefix = new Name("/announced");
  const fw = Forwarder.create();
  nfd.enableNfdPrefixReg(await UnixTransport.createFace({ fw, l3: { local: true } }, socket), { PrefixAnn: nfd.PrefixAnn });
  const announcement = await nfd.PrefixAnn.build({ announced: prefix, expirationPeriod: 600_000 });
  const producer = produce(prefix, async ({ name }) => new Data(name), { fw, announcement });
  await eventually(async () => {
    assert.deepEqual((await routes(prefix)).map((r) => [r.origin, r.cost, r.expirationPeriod <= 600_000]), [[129, 2048, true]]);
  });

  const count = 300; // more than one cs/erase removes
  for (let i = 0; i < count; ++i) {
    await consume(prefix.append(`${i}`));
  }
  producer.close();
  await eventually(async () => assert.deepEqual(await routes(prefix), []));
  await consume(prefix.append("0"));
  await command("cs/config", { capacity: 5000, flags: 0, mask: nfd.CsFlags.EnableAdmit });
  const [info] = await nfd.list(nfd.CsInfo);
  assert.deepEqual([info.capacity, info.flagEnableAdmit, info.flagEnableServe, info.nHits > 0n], [5000n, false, true, true]);
  assert.equal(await nfd.invokeCsErase(prefix), count);
}

for (const step of [status, facesAndRoutes, strategies, announcementAndStore]) {
  await step();
  console.log(step.name, "passed");
}
process.exit(0);
