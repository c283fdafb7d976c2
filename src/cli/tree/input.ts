import { TapwrightError, within } from '../../bytes/error.ts';
import { fromHex, isHex, toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { findNetwork } from '../../decode/networks.ts';
import {
  isJsonObject,
  readBinary,
  readJson,
  readJsonText,
  readLines,
  readToken,
  textIn,
  type UserData,
} from '../../input/user-data.ts';
import { parsePublicKey, parseXOnlyKey, toXOnly, type XOnlyKey } from '../../keys/public-key.ts';
import { parseAsm } from '../../script/asm.ts';
import { cutTree, graftTree, hideNode, nodeAt, replaceNode, type TreePath } from '../../taproot/edit.ts';
import { treeFromWeights } from '../../taproot/shapes.ts';
import { type TapTree, tapLeaf, treeHash } from '../../taproot/tree.ts';
import { decodeTree } from '../../taproot/tree-codec.ts';
import { parseTree } from '../../taproot/tree-text.ts';
import { tweakPublicKey, UNSPENDABLE_KEY } from '../../taproot/tweak.ts';
import type { Context } from '../shared/context.ts';

export const EDITS = 'hide PATH, cut PATH, keep PATH, replace PATH TREE, graft PATH TREE or graft-left PATH TREE';

/** What the command's own JSON keeps beside the tree. */
interface SavedTree {
  readonly tree: string;
  readonly network: string;
  readonly internalKey: string;
  readonly merkleRoot: string;
  readonly outputKey: string | undefined;
}

/** The text form starts with a brace too, and never with a quoted name after it. */
function savedIn(data: UserData): SavedTree | undefined {
  if (textIn(data) === undefined || !/^\s*\{\s*"/.test(readJsonText(data))) return undefined;
  const json = readJson(data);
  const text = (field: keyof SavedTree): string => {
    const value = isJsonObject(json) ? json[field] : undefined;
    if (typeof value === 'string') return value;
    throw new TapwrightError(
      'invalid-tree',
      `The JSON has no ${field}, so it is not what \`tapwright tree --json\` writes.`,
    );
  };
  return {
    tree: text('tree'),
    network: text('network'),
    internalKey: text('internalKey'),
    merkleRoot: text('merkleRoot'),
    outputKey: isJsonObject(json) && 'outputKey' in json ? text('outputKey') : undefined,
  };
}

function restoredTree({ tree: text, merkleRoot }: SavedTree, network: Network): TapTree {
  const tree = parseTree(text, network);
  if (toHex(treeHash(tree, network)) === merkleRoot) return tree;
  throw new TapwrightError('invalid-tree', `On ${network.name}, the saved tree does not have the saved Merkle root.`, {
    hint: 'The file has been changed, or is for another chain.',
  });
}

/** In the text form, in the binary form as bytes, hex or base64, or as the command's JSON. */
function readTree(data: UserData, network: Network): TapTree {
  const saved = savedIn(data);
  if (saved) return restoredTree(saved, network);
  const start = textIn(data) === undefined ? toHex(readBinary(data).subarray(0, 5)) : readToken(data);
  const isStored = /^((0x)?74726565ff|dHJlZf)/i.test(start);
  return isStored ? decodeTree(readBinary(data)) : parseTree(data, network);
}

/** Hex alone is the script itself, and in ASM it is a push. Base64 is not read: a mistyped opcode would pass for it. */
function readScript(data: UserData, network: Network): Uint8Array {
  const lines = readLines(data).map(({ text }) => text);
  const isBytes = lines.every((line) => /^(0x)?[0-9a-f]+$/i.test(line));
  return isBytes ? readBinary(data) : parseAsm(lines.join('\n'), network.chain);
}

/** The argument, or the Huffman tree of the `--script` options. */
async function startingTree(context: Context, given: UserData | undefined, network: Network): Promise<TapTree> {
  const scripts = context.options('script');
  if ((given === undefined) === (scripts.length === 0)) {
    throw new TapwrightError('usage', 'Give either a tree, or --script for each leaf.');
  }
  if (given !== undefined) return readTree(given, network);
  const leaves: { leaf: TapTree; weight: number }[] = [];
  for (const [index, option] of scripts.entries()) {
    const [odds = '', weight = '1'] = /^(\d{1,15})@/.exec(option) ?? [];
    const data = await context.data(option.slice(odds.length));
    const script = within(`--script ${index + 1}`, {}, () => readScript(data, network));
    leaves.push({ leaf: tapLeaf(script, network), weight: Number(weight) });
  }
  return treeFromWeights(leaves);
}

function parsePath(text: string): TreePath {
  if (text === 'root') return [];
  if (/^[01]+$/.test(text)) return [...text].map((digit) => (digit === '0' ? 'left' : 'right'));
  throw new TapwrightError('invalid-tree-path', 'A path is "root", or a 0 for each left turn and a 1 for each right.');
}

export function formatTreePath(path: TreePath): string {
  return path.map((side) => (side === 'left' ? '0' : '1')).join('') || 'root';
}

function edited(tree: TapTree, verb: string, at: string, data: UserData | undefined, network: Network): TapTree {
  if (data === undefined) {
    if (verb === 'hide') return hideNode(tree, parsePath(at), network);
    if (verb === 'cut') return cutTree(tree, parsePath(at)).rest;
    if (verb === 'keep') return nodeAt(tree, parsePath(at));
  } else if (verb === 'replace') return replaceNode(tree, parsePath(at), readTree(data, network));
  else if (verb === 'graft' || verb === 'graft-left') {
    return graftTree(tree, parsePath(at), readTree(data, network), verb === 'graft' ? 'right' : 'left');
  }
  throw new TapwrightError('usage', `An edit is ${EDITS}.`);
}

/** The tree after each `--edit` in turn. */
async function readEditedTree(context: Context, given: UserData | undefined, network: Network): Promise<TapTree> {
  let tree = await startingTree(context, given, network);
  for (const [index, edit] of context.options('edit').entries()) {
    const [, verb = '', path = '', operand] = /^(\S+)\s+(\S+)(?:\s+(.+))?$/s.exec(edit.trim()) ?? [];
    const data = operand === undefined ? undefined : await context.data(operand);
    tree = within(`--edit ${index + 1}`, {}, () => edited(tree, verb, path, data, network));
  }
  return tree;
}

/** Half of all damaged keys are keys too, and would give another address. */
function checkSavedKey(key: XOnlyKey, { merkleRoot, outputKey }: SavedTree, network: Network): void {
  if (!outputKey || toHex(tweakPublicKey(key, fromHex(merkleRoot), network).outputKey) === outputKey) return;
  throw new TapwrightError('invalid-tree', 'This key and the saved tree do not give the saved output key.', {
    hint: 'The file has been changed. To use another key, give --internal-key.',
  });
}

async function readInternalKey(context: Context, saved: SavedTree | undefined, network: Network): Promise<XOnlyKey> {
  const { curve } = network;
  const option = context.option('internal-key');
  const data = option === undefined ? saved?.internalKey : await context.data(option);
  if (data === undefined) return UNSPENDABLE_KEY;
  return within(option === undefined ? 'The saved internal key' : '--internal-key', {}, () => {
    const text = readToken(data);
    if (!isHex(text)) throw new TapwrightError('invalid-key', 'Expected a public key in hex, x-only or compressed.');
    const bytes = fromHex(text);
    const key = bytes.length === 32 ? parseXOnlyKey(bytes, curve) : toXOnly(parsePublicKey(bytes, curve));
    if (saved && option === undefined) checkSavedKey(key, saved, network);
    return key;
  });
}

/** A saved tree brings its network and its internal key, unless options name others. */
export async function readTreeInput(
  context: Context,
  argument: string | undefined,
): Promise<{ tree: TapTree; internalKey: XOnlyKey; network: Network }> {
  const given = argument === undefined ? undefined : await context.data(argument);
  const saved = given === undefined ? undefined : savedIn(given);
  const choice = context.networkChoice;
  const network = await findNetwork({ ...choice, network: choice.network ?? saved?.network });
  const tree = await readEditedTree(context, given, network);
  return { tree, internalKey: await readInternalKey(context, saved, network), network };
}
