import { parseXml, XmlElement } from "@rgrove/parse-xml";
import { SpindleError } from "../errors.ts";

export function parseXmlFile(text: string, name: string): XmlElement {
  try {
    return parseXml(text.trim(), { ignoreUndefinedEntities: true }).root as XmlElement;
  } catch (cause) {
    const { line } = cause as { line?: number };
    throw new SpindleError(`${name} has XML that is damaged or cut off${line ? ` at line ${line}` : ""}.`, { cause });
  }
}

/** The elements of that name at any depth, in the document's order. */
export function elementsIn({ children }: XmlElement, name: string): XmlElement[] {
  return children.flatMap((child) =>
    child instanceof XmlElement ? (child.name === name ? [child] : elementsIn(child, name)) : [],
  );
}

export const textIn = (parent: XmlElement, name: string): string => elementsIn(parent, name)[0]?.text.trim() ?? "";
