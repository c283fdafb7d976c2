// What a template costs in Ledger's Bitcoin app, which parses it into a buffer of fixed size and walks it with
// stacks of fixed depth. An alias such as `pk` or `t:` is one node there, so the text is measured, and not our tree.

export interface TemplateMeasure {
  /** In bytes, with each struct of the app's src/common/wallet.h aligned to four. */
  readonly memory: number;
  /** The most brackets and braces around any fragment, and one more for a leaf. */
  readonly bracketDepth: number;
  /** The most fragments and wrappers that stand inside one another in one script. */
  readonly scriptDepth: number;
}

const NODE_SIZES: Readonly<Record<string, number>> = {
  '0': 8,
  '1': 8,
  andor: 16,
  thresh: 16,
  multi: 16,
  multi_a: 16,
  sortedmulti: 16,
  sortedmulti_a: 16,
  ripemd160: 28,
  hash160: 28,
  sha256: 40,
  hash256: 40,
};
const USUAL_NODE_SIZE = 12;
const KEY_SIZE = 16;
const TREE_NODE_SIZE = 8;
const THRESH_LINK_SIZE = 4;

/** A key placeholder, a fragment with its wrappers, or punctuation. A number or hash goes with the name before it. */
const TOKEN =
  /(?<key>(?:musig\([^)]*\)|@\d+)[^,)]*)|(?:(?<wrappers>[a-z]+):)?(?:(?<constant>[01])|(?<name>\w+)\((?:(?<=(?:thresh|multi|multi_a)\()\d+,|[0-9a-f]+(?=\)))?)|[{})]/g;

interface Open {
  readonly name: string;
  /** Its depth in its script; 0 outside scripts. */
  readonly depth: number;
}

function keySize(placeholder: string): number {
  const members = placeholder.split('@').length - 1;
  return KEY_SIZE + (members > 1 ? 4 + 4 * Math.ceil(members / 2) : 0);
}

/** For a template that is well formed. */
export function measureTemplate(template: string): TemplateMeasure {
  const open: Open[] = [];
  let [memory, bracketDepth, scriptDepth] = [0, 0, 0];
  for (const { 0: token, groups = {} } of template.matchAll(TOKEN)) {
    const { key, wrappers = '', constant, name = constant } = groups;
    if (key !== undefined) memory += keySize(key);
    else if (token === '{') {
      memory += TREE_NODE_SIZE;
      open.push({ name: token, depth: 0 });
    } else if (name === undefined) open.pop();
    else {
      const parent = open.at(-1);
      const isLeaf = parent?.name === 'tr' || parent?.name === '{';
      const link = isLeaf ? TREE_NODE_SIZE : parent?.name === 'thresh' ? THRESH_LINK_SIZE : 0;
      memory += link + wrappers.length * USUAL_NODE_SIZE + (NODE_SIZES[name] ?? USUAL_NODE_SIZE);
      const depth = ['sh', 'wsh', 'tr'].includes(name) ? 0 : (parent?.depth ?? 0) + wrappers.length + 1;
      scriptDepth = Math.max(scriptDepth, depth);
      bracketDepth = Math.max(bracketDepth, open.length + Number(open[0]?.name === 'tr'));
      if (constant === undefined) open.push({ name, depth });
    }
  }
  return { memory, bracketDepth, scriptDepth };
}
