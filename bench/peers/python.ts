// The peers that run in Python, each in a process that waits between its turns.
import { type ChildProcess, spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { simulateNight } from "../../src/simulate/night.ts";
import type { OutsidePeers } from "../rivals.ts";

const PEERS: Readonly<Record<string, string[]>> = {
  compress: ["scipy", "scipy-textbook"],
  reconstruct: ["scipy"],
  "train-probe": ["torch"],
  "train-workload": ["torch"],
  "train-probe-threads": ["torch-all-threads"],
  night: ["yasa"],
};

/** Writes the night that the case `night` stages, as float32 microvolts. Gives its path and rate. */
function writeNight(scratch: string): string[] {
  const { rate, channels } = simulateNight(8);
  const path = join(scratch, "night.f32");
  writeFileSync(path, Float32Array.from(Object.values(channels)[0]));
  return [path, String(rate)];
}

export class PythonPeers implements OutsidePeers {
  private readonly children: ChildProcess[] = [];
  private readonly turns = new Map<string, () => Promise<number[] | undefined>>();

  constructor(private readonly scratch: string) {}

  async of(name: string): Promise<string[]> {
    return PEERS[name] ?? [];
  }

  /** At first it tries each Python in turn, since the first on the path may not be the one with the libraries. */
  async turn(peer: string, name: string): Promise<number[]> {
    const key = `${peer} ${name}`;
    for (const python of [process.env.PYTHON ?? "python3", "/usr/bin/python3"]) {
      const turn = this.turns.get(key) ?? this.start(python, peer, name);
      const times = await turn();
      if (!times) continue;
      this.turns.set(key, turn);
      return times;
    }
    throw new Error("it is not installed, or it stopped");
  }

  stop(): void {
    for (const child of this.children) child.kill();
  }

  private start(python: string, peer: string, name: string): () => Promise<number[] | undefined> {
    const args = ["bench/peers/python.py", peer, name, ...(name === "night" ? writeNight(this.scratch) : [])];
    const child = spawn(python, args, { stdio: ["pipe", "pipe", "inherit"] });
    // A process that has gone ends its output, which is how that is noticed.
    for (const emitter of [child, child.stdin]) emitter.on("error", () => {});
    this.children.push(child);
    const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
    return async () => {
      child.stdin.write("\n");
      const { value } = await lines.next();
      return value && JSON.parse(value);
    };
  }
}
