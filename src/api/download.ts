import { SpindleError } from "../errors.ts";
import { requireWithin } from "../limits.ts";

export async function download(url: string | URL): Promise<Uint8Array> {
  const response = await fetch(url).catch((cause: unknown) => {
    throw new SpindleError(`${url} could not be fetched: the server is out of reach, or does not allow it.`, { cause });
  });
  if (!response.ok) throw new SpindleError(`${url} could not be fetched: the server answered ${response.status}.`);
  requireWithin("wholeFile", Number(response.headers.get("content-length")), String(url));
  return new Uint8Array(await response.arrayBuffer());
}
