// Usage: consumer.js SOCKET NAME FILE. Fetches NAME, or its latest version if it ends in none, into FILE.
import fs from "node:fs/promises";

import { AltUri, Version } from "@ndn/naming-convention2";
import { retrieveMetadata } from "@ndn/rdr";
import { fetch } from "@ndn/segmented-object";

import { connect } from "./connect.js";

const [socket, uri, path] = process.argv.slice(2);
await connect(socket);
let name = AltUri.parseName(uri);
if (!name.at(-1).is(Version)) {
  ({ name } = await retrieveMetadata(name));
}
await fs.writeFile(path, await fetch(name));
process.exit(0);
