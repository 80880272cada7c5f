// The script of a page that uses the router in its query string. It serves /page, fetches /host/greeting
// and posts what came of that to /outcome.
import { consume, produce } from "@ndn/endpoint";
import { enableNfdPrefixReg } from "@ndn/nfdmgmt";
import { Data } from "@ndn/packet";
import { WsTransport } from "@ndn/ws-transport";

async function run() {
  const router = new URLSearchParams(location.search).get("router");
  const face = await WsTransport.createFace({ l3: { local: true } }, router).catch(() => undefined);
  if (!face) {
    return "no connection";
  }
  enableNfdPrefixReg(face);
  produce("/page", async ({ name }) => new Data(name, new TextEncoder().encode("from the page")));
  const { content } = await consume("/host/greeting", { retx: 3 });
  return new TextDecoder().decode(content);
}

await fetch("/outcome", { method: "POST", body: await run().catch(String) });
