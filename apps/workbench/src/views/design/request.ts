import type { DesignRequest } from '../../engine/design/read.ts';
import type { LinkFields } from '../../link.ts';
import { choiceIn } from '../../ui/fields.tsx';
import { EXAMPLES } from './examples.ts';

const BARE_XPUB = /pub\w{100,}(?![\w/])/;

/** What Design starts from. In a link with no version, an xpub without steps is one key. */
export function requestIn(fields: LinkFields): DesignRequest & { readonly view: 'design' } {
  const keys = Object.entries(fields).flatMap(([name, key]) => (name.startsWith('key.') ? [[name.slice(4), key]] : []));
  return {
    view: 'design',
    text: fields.text ?? EXAMPLES[1].text,
    choice: choiceIn(fields),
    keys: Object.fromEntries(keys),
    context: fields.context === 'wsh' ? 'wsh' : 'tr',
    feeRate: fields.feeRate ?? '5',
    allowUnsafe: fields.unsafe === '1',
    addsNoSteps: !fields.v && Object.values(fields).some((value) => BARE_XPUB.test(value ?? '')),
  };
}
