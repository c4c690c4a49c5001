// A WebSocket server on this machine's loopback that sends EEG in the form of docs/headsets.md.
import { once } from "node:events";
import { WebSocketServer } from "ws";

const wave = (channel, sample) => 30 * Math.sin(0.25 * sample + channel) + 4 * Math.sin(sample ** 2);

/** `fields` replace those of the header. `signal(channel, sample)` gives the values that `play` sends. */
export async function startEegServer({ signal = wave, ...fields } = {}) {
  const sockets = new WebSocketServer({ host: "127.0.0.1", port: 0, verifyClient: () => server.isUp });
  let timer: NodeJS.Timeout | undefined;
  const textOf = (message) =>
    typeof message === "string" || Buffer.isBuffer(message) ? message : JSON.stringify(message);
  const server = {
    url: "",
    header: { spindle: 1, name: "Bridge", rate: 256, channels: ["TP9", "AF7", "AF8", "TP10"], unit: "uV", ...fields },
    signal,
    /** While false, connections are refused. */
    isUp: true,
    clients: sockets.clients,
    /** What a new client gets. */
    greet: (client) => client.send(textOf(server.header)),
    /** To every client: text and buffers as they are, and anything else as JSON. */
    send(message) {
      for (const client of sockets.clients) client.send(textOf(message));
    },
    /** Sends samples at the real rate, times `speed`, whether or not anyone listens. */
    play(speed = 1) {
      const start = Date.now();
      let sent = 0;
      timer = setInterval(() => {
        const samples = [];
        for (; sent < ((Date.now() - start) * speed * server.header.rate) / 1000; sent++)
          samples.push(server.header.channels.map((_, channel) => server.signal(channel, sent)));
        server.send({ samples });
      }, 20);
    },
    /** Cuts every connection, as a bridge does that crashes. */
    drop() {
      for (const client of sockets.clients) client.terminate();
    },
    async close() {
      clearInterval(timer);
      server.drop();
      await new Promise((resolve) => sockets.close(resolve));
    },
  };
  sockets.on("connection", (client) => server.greet(client));
  await once(sockets, "listening");
  server.url = `ws://127.0.0.1:${sockets.address().port}`;
  return server;
}
