import { toHex } from '../bytes/text.ts';
import { withChecksum } from '../input/descriptor-checksum.ts';
import { formatCall, formatMiniscript } from '../miniscript/format.ts';
import { foldTree } from '../taproot/tree.ts';
import type { Descriptor, OutputExpression } from './descriptor.ts';
import { dialectOf } from './dialect.ts';
import type { DescriptorKey, DescriptorSecret } from './keys/key.ts';
import { formatDescriptorKey, formatMusig } from './keys/key-text.ts';
import { secretFinder } from './keys/secrets.ts';

/** The options of `formatDescriptor`. */
export interface FormatOptions {
  /** Whether to append the checksum. The default is true. */
  readonly checksum?: boolean | undefined;
  /** Private keys to write in place of their public keys. The text is then a secret. */
  readonly secrets?: readonly DescriptorSecret[] | undefined;
}

function formatExpression<Key>(expression: OutputExpression<Key>, keyText: (key: Key) => string): string {
  const inner = (each: OutputExpression<Key>): string => formatExpression(each, keyText);
  switch (expression.kind) {
    case 'miniscript':
      return formatMiniscript(expression.miniscript, keyText);
    case 'multi':
    case 'multi_a': {
      const name = expression.sorted ? `sorted${expression.kind}` : expression.kind;
      return formatCall(name, [expression.threshold, ...expression.keys.map(keyText)]);
    }
    case 'sh':
    case 'wsh':
      return `${expression.kind}(${inner(expression.inner)})`;
    case 'tr': {
      const tree = expression.tree && foldTree(expression.tree, inner, (left, right) => `{${left},${right}}`);
      return `tr(${keyText(expression.key)}${tree ? `,${tree}` : ''})`;
    }
    case 'addr':
      return `addr(${expression.address})`;
    case 'raw':
      return `raw(${toHex(expression.script)})`;
    default:
      return `${expression.kind}(${keyText(expression.key)})`;
  }
}

/** Writes a descriptor as text, as Core does. The text has only public keys unless you pass `secrets`. */
export function formatDescriptor(descriptor: Descriptor<DescriptorKey | string>, options: FormatOptions = {}): string {
  const { network, blinding, prefix = dialectOf(network)?.prefix ?? '' } = descriptor;
  const findSecret = options.secrets && secretFinder(options.secrets);
  const keyText = (key: DescriptorKey | string): string => {
    if (typeof key === 'string') return key;
    return key.kind === 'musig' ? formatMusig(key, keyText) : formatDescriptorKey(key, network, findSecret?.(key));
  };
  const plain = prefix + formatExpression(descriptor.root, keyText);
  const text = blinding ? blinding.format(plain, blinding.key, options.secrets !== undefined) : plain;
  return options.checksum === false ? text : withChecksum(text);
}

/** The text for reports and logs. A wrapper that has no form without its secret is left off. */
export function reportedDescriptor(descriptor: Descriptor<DescriptorKey | string>): string {
  return formatDescriptor(descriptor.blinding?.spellsSecret ? { ...descriptor, blinding: undefined } : descriptor);
}

/** What a report says beside such a text. */
export const BLINDING_LEFT_OFF =
  'The master blinding key is a secret, so ct() is left off. Keep the original: this text gives the same scripts, and no confidential address.';
