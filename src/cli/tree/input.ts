import { TapwrightError, within } from '../../bytes/error.ts';
import { fromHex, isHex, toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { readBinary, readLines, readToken, textIn, type UserData } from '../../input/user-data.ts';
import { parsePublicKey, parseXOnlyKey, toXOnly, type XOnlyKey } from '../../keys/public-key.ts';
import { parseAsm } from '../../script/asm.ts';
import { cutTree, graftTree, hideNode, nodeAt, replaceNode, type TreePath } from '../../taproot/edit.ts';
import { treeFromWeights } from '../../taproot/shapes.ts';
import { type TapTree, tapLeaf } from '../../taproot/tree.ts';
import { decodeTree } from '../../taproot/tree-codec.ts';
import { parseTree } from '../../taproot/tree-text.ts';
import { UNSPENDABLE_KEY } from '../../taproot/tweak.ts';
import type { Context } from '../shared/context.ts';

export const EDITS = 'hide PATH, cut PATH, keep PATH, replace PATH TREE, graft PATH TREE or graft-left PATH TREE';

/** In the text form, or in the binary form as bytes, hex or base64. */
function readTree(data: UserData, network: Network): TapTree {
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
async function startingTree(context: Context, argument: string | undefined, network: Network): Promise<TapTree> {
  const scripts = context.options('script');
  if ((argument === undefined) === (scripts.length === 0)) {
    throw new TapwrightError('usage', 'Give either a tree, or --script for each leaf.');
  }
  if (argument !== undefined) return readTree(await context.data(argument), network);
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
export async function readEditedTree(
  context: Context,
  argument: string | undefined,
  network: Network,
): Promise<TapTree> {
  let tree = await startingTree(context, argument, network);
  for (const [index, edit] of context.options('edit').entries()) {
    const [, verb = '', path = '', operand] = /^(\S+)\s+(\S+)(?:\s+(.+))?$/s.exec(edit.trim()) ?? [];
    const data = operand === undefined ? undefined : await context.data(operand);
    tree = within(`--edit ${index + 1}`, {}, () => edited(tree, verb, path, data, network));
  }
  return tree;
}

export async function readInternalKey(context: Context, { curve }: Network): Promise<XOnlyKey> {
  const option = context.option('internal-key');
  if (option === undefined) return UNSPENDABLE_KEY;
  const data = await context.data(option);
  return within('--internal-key', {}, () => {
    const text = readToken(data);
    if (!isHex(text)) throw new TapwrightError('invalid-key', 'Expected a public key in hex, x-only or compressed.');
    const bytes = fromHex(text);
    return bytes.length === 32 ? parseXOnlyKey(bytes, curve) : toXOnly(parsePublicKey(bytes, curve));
  });
}
