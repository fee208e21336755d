// An `mcx serve` on loopback, and the IMS core with every client behind it.

import { spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

export const token = "a-token-for-this-test";

const OFFER = "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=video 4002 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\n";
const ICSI = "urn:urn-7:3gpp-service.ims.icsi.mcvideo";

/** @type {(message: string, name: string) => string} */
const header = (message, name) => new RegExp(`^${name}: (.*)\r$`, "m").exec(message)?.[1] ?? "";

/** @type {(name: string, content: string | number | boolean) => string} */
export const element = (name, content) => `<${name}>${content}</${name}>`;

/**
 * @param {Record<string, string[]>} groups The members of each chat group, who are all affiliated.
 * @param {number} corePort
 */
function configuration(groups, corePort) {
  const users = [...new Set(Object.values(groups).flat())].map((user) => `[[mcvideo.user]]
    id = "sip:${user}@mc.example"
    public-identity = "sip:${encodeURIComponent(user)}@ims.example"
    allow = ["activate-emergency-alert", "cancel-emergency-alert", "emergency-group-call", "imminent-peril-call"]`);
  const entries = Object.entries(groups).map(([group, members]) => {
    const ids = JSON.stringify(members.map((user) => `sip:${user}@mc.example`));
    return `[[mcvideo.group]]
      id = "sip:${group}@mc.example"
      kind = "chat"
      members = ${ids}
      affiliated = ${ids}
      allow = ["emergency-alert", "emergency-call", "imminent-peril-call"]`;
  });
  return [`listen = ["udp:127.0.0.1:0"]
    next-hop = "udp:127.0.0.1:${corePort}"
    http = "127.0.0.1:0"
    http-token = "${token}"
    audit = "audit.jsonl"
    log.format = "json"
    mcvideo.functions = { originating = "sip:opf@mc.example", terminating = "sip:tpf@mc.example", controlling = "sip:cf@mc.example" }`,
  ...users, ...entries].join("\n");
}

export class Lab {
  /** What a user's client answers, if not 200. @type {Map<string, number>} */
  answers = new Map();
  /** Of the page. */
  address = "";
  #core = createSocket("udp4");
  #folder = mkdtempSync(join(tmpdir(), "mcx-page-"));
  #sipPort = 0;
  #sent = 0;
  /** By Call-ID. @type {Map<string, (response: string) => void>} */
  #waiting = new Map();
  /** @type {import("node:child_process").ChildProcess | undefined} */
  #server;

  /** @param {Record<string, string[]>} groups */
  async start(groups) {
    await once(this.#core.bind(0, "127.0.0.1"), "listening");
    this.#core.on("message", (bytes) => this.#receive(bytes.toString()));
    const file = join(this.#folder, "mcx.toml");
    writeFileSync(file, configuration(groups, this.#core.address().port));
    const server = spawn(process.env.MCX ?? "mcx", ["serve", "--config", file], { stdio: ["ignore", "ignore", "pipe"] });
    this.#server = server;
    for await (const line of createInterface(server.stderr)) {
      if (!line.startsWith("{")) throw new Error(line);
      /** @type {{ address?: string, listen?: string }} */
      const { address, listen } = JSON.parse(line);
      this.address = address ?? this.address;
      this.#sipPort = Number(listen?.split(":").pop() ?? 0);
      if (listen) break;
    }
    server.stderr.resume();
  }

  /** @param {NodeJS.Signals} name */
  signal(name) {
    this.#server?.kill(name);
  }

  close() {
    this.signal("SIGKILL");
    this.#core.close();
    rmSync(this.#folder, { recursive: true, maxRetries: 3 });
  }

  /**
   * Sends a MESSAGE or an INVITE about a group, and gives the status of its final response.
   * @param {"MESSAGE" | "INVITE"} method
   * @param {{ user: string, group: string, info: string, location?: string }} content
   */
  async ask(method, { user, group, info, location }) {
    const [call, sender] = [`call-${++this.#sent}`, `<sip:${encodeURIComponent(user)}@ims.example>`];
    const parameters = element("mcvideo-request-uri", `sip:${group}@mc.example`) + info;
    const parts = [["vnd.3gpp.mcvideo-info+xml", element("mcvideoinfo", element("mcvideo-Params", parameters))]];
    if (location) parts.push(["vnd.3gpp.mcvideo-location-info+xml", location]);
    if (method === "INVITE") parts.push(["sdp", OFFER]);
    const body = parts.map(([type, text]) => `--next\r\nContent-Type: application/${type}\r\n\r\n${text}\r\n`).join("") + "--next--\r\n";
    /** @type {(branch: string) => string[]} */
    const common = (branch) => [`Via: SIP/2.0/UDP 127.0.0.1:${this.#core.address().port};branch=z9hG4bK-${branch}`, `From: ${sender};tag=core`, `Call-ID: ${call}`];
    /** @type {Promise<string>} */
    const answered = new Promise((resolve) => this.#waiting.set(call, resolve));
    this.#send([
      `${method} sip:opf@mc.example SIP/2.0`, ...common(call), "To: <sip:opf@mc.example>", `CSeq: 1 ${method}`,
      `Contact: ${sender}`, `P-Asserted-Identity: ${sender}`, `P-Asserted-Service: ${ICSI}`,
      `Accept-Contact: *;+g.3gpp.mcvideo;require;explicit, *;+g.3gpp.icsi-ref="${encodeURIComponent(ICSI)}";require;explicit`,
      "Content-Type: multipart/mixed;boundary=next",
    ], body);
    const response = await answered;
    const target = /<(.*?)>/.exec(header(response, "Contact"))?.[1];
    if (method === "INVITE" && target) {
      this.#send([`ACK ${target} SIP/2.0`, ...common(`${call}-ack`), `To: ${header(response, "To")}`, "CSeq: 1 ACK"]);
    }
    return Number(response.split(" ")[1]);
  }

  /** @param {string} message */
  #receive(message) {
    const [first, second] = message.split(" ");
    if (first === "SIP/2.0") {
      if (Number(second) >= 200) this.#waiting.get(header(message, "Call-ID"))?.(message);
    } else if (first !== "ACK") {
      const status = this.answers.get(decodeURIComponent(second.slice(4).split("@")[0])) ?? 200;
      const echoed = ["Via", "From", "To", "Call-ID", "CSeq"].map((name) => `${name}: ${header(message, name)}`);
      const lines = [`SIP/2.0 ${status} Answer`, ...echoed];
      if (first === "INVITE") this.#send([...lines, `Contact: <${second}>`, "Content-Type: application/sdp"], OFFER);
      else this.#send(lines);
    }
  }

  /** @param {string[]} lines */
  #send(lines, body = "") {
    this.#core.send([...lines, `Content-Length: ${Buffer.byteLength(body)}`, "", body].join("\r\n"), this.#sipPort, "127.0.0.1");
  }
}
