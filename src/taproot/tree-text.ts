import { checkLength } from '../bytes/bytes.ts';
import { checkLimit, TapwrightError, within } from '../bytes/error.ts';
import { fromHex, toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { plainText, readText, type UserData, withoutFences } from '../input/user-data.ts';
import { parseAsm } from '../script/asm.ts';
import {
  checkLeafVersion,
  foldTree,
  type HiddenNode,
  MAX_STORED_NODES,
  MAX_TREE_DEPTH,
  type TapLeaf,
  type TapTree,
  tapLeaf,
  taprootRules,
  treeTooDeep,
} from './tree.ts';

const NODE_FORMS = 'A node is leaf(HEX), leaf(HEX,VERSION), asm(OPCODES), hidden(HASH), or two nodes as {LEFT,RIGHT}.';

/** Comments and surrounding quotes are blanked, so that lines keep their shape. */
function treeSource(data: UserData): string {
  const text = withoutFences(plainText(readText(data))).replace(/#.*/g, (comment) => ' '.repeat(comment.length));
  const trimmed = text.trim();
  const quote = trimmed.charAt(0);
  if (trimmed.length < 2 || !`"'\``.includes(quote) || !trimmed.endsWith(quote)) return text;
  return text.slice(0, text.lastIndexOf(quote)).replace(quote, ' ');
}

function bytesIn(text: string): Uint8Array {
  return fromHex(text.replace(/\s+/g, '').replace(/^0x/i, ''));
}

function versionIn(text: string): number {
  if (/^\s*(0x)?[0-9a-f]{2}\s*$/i.test(text)) return Number.parseInt(text, 16);
  throw new TapwrightError('invalid-leaf-version', 'A leaf version is one byte in hex, such as c0.');
}

function terminalNode(name: string, [body = '', version, extra]: string[], network: Network): TapLeaf | HiddenNode {
  if ((name === 'hidden' ? version : extra) !== undefined) {
    throw new TapwrightError('wrong-arity', `${name}() has too many arguments.`, { hint: NODE_FORMS });
  }
  if (name === 'hidden') return { kind: 'hidden', hash: checkLength(bytesIn(body), 32, "A hidden node's hash") };
  const script = name === 'asm' ? parseAsm(body, network.chain) : bytesIn(body);
  return tapLeaf(script, network, version === undefined ? undefined : versionIn(version));
}

/** Errors give the line and column, and never quote the text. */
class TreeParser {
  readonly #text: string;
  readonly #network: Network;
  readonly #delimiter = /[(){},]|$/g;
  #at = 0;
  /** Where the piece that is being read starts. */
  #start = 0;
  #nodes = 0;

  constructor(text: string, network: Network) {
    this.#text = text;
    this.#network = network;
  }

  parse(): TapTree {
    try {
      const tree = this.#node(0);
      this.#expect('');
      return tree;
    } catch (error) {
      if (!(error instanceof TapwrightError)) throw error;
      const lines = this.#text.slice(0, this.#start).split('\n');
      const place = `Line ${lines.length}, column ${(lines.at(-1) ?? '').length + 1}`;
      return within(place, { line: lines.length, offset: this.#start, length: 1 }, () => {
        throw error;
      });
    }
  }

  /** Consumes a word, without its white space, and the bracket or comma after it, which is empty at the end. */
  #next(): [word: string, delimiter: string] {
    this.#delimiter.lastIndex = this.#at;
    const { index = this.#at, 0: delimiter = '' } = this.#delimiter.exec(this.#text) ?? {};
    const word = this.#text.slice(this.#at, index);
    this.#start = index - word.trimStart().length;
    this.#at = index + delimiter.length;
    return [word.replace(/\s+/g, ''), delimiter];
  }

  #expect(wanted: string): void {
    const [word, delimiter] = this.#next();
    if (word === '' && delimiter === wanted) return;
    if (word === '' && delimiter === '') throw new TapwrightError('unclosed-bracket', 'A "{" is never closed.');
    const message = wanted === '' ? 'Text follows the end of the tree.' : `Expected "${wanted}" here.`;
    throw new TapwrightError('unexpected-character', message, {
      hint: 'Braces hold exactly two nodes, as in {A,{B,C}}.',
    });
  }

  #node(depth: number): TapTree {
    const [word, delimiter] = this.#next();
    if (depth > MAX_TREE_DEPTH) throw treeTooDeep();
    checkLimit(++this.#nodes, MAX_STORED_NODES, 'nodes in a tree');
    if (word === '' && delimiter === '{') {
      const left = this.#node(depth + 1);
      this.#expect(',');
      const right = this.#node(depth + 1);
      this.#expect('}');
      return { kind: 'branch', left, right };
    }
    const name = word.toLowerCase();
    if (delimiter !== '(' || !['leaf', 'asm', 'hidden'].includes(name)) {
      throw new TapwrightError('invalid-tree', 'Expected a node of a tree here.', { hint: NODE_FORMS });
    }
    const end = this.#text.indexOf(')', this.#at);
    if (end < 0) throw new TapwrightError('unclosed-bracket', `This ${name}( is never closed.`);
    const args = this.#text.slice(this.#at, end).split(',', 3);
    this.#at = end + 1;
    return terminalNode(name, args, this.#network);
  }
}

/**
 * Parses the text form of a tree, such as `{leaf(51),{asm(OP_2),hidden(HASH)}}`. A branch is `{LEFT,RIGHT}`, a leaf is
 * `leaf(HEX)` or `asm(OPCODES)`, and a hidden node is `hidden(HASH)`. A leaf has the network's tapscript version unless
 * another follows in hex, as in `leaf(51,c2)`. White space and `#` comments are ignored.
 */
export function parseTree(data: UserData, network: Network): TapTree {
  taprootRules(network);
  const text = treeSource(data);
  if (text.trim() === '') throw new TapwrightError('empty-input', 'The tree is empty.');
  return new TreeParser(text, network).parse();
}

/**
 * Formats a tree as the text that `parseTree` reads. The text does not include the internal key or the network, so back
 * those up too.
 */
export function formatTree(tree: TapTree, network: Network): string {
  const { leafVersion } = taprootRules(network);
  return foldTree<TapLeaf | HiddenNode, string>(
    tree,
    (node) => {
      if (node.kind === 'hidden') return `hidden(${toHex(checkLength(node.hash, 32, "A hidden node's hash"))})`;
      const version = node.version === leafVersion ? '' : `,${toHex(Uint8Array.of(checkLeafVersion(node.version)))}`;
      return `leaf(${toHex(node.script)}${version})`;
    },
    (left, right) => `{${left},${right}}`,
  );
}
