import { attempt } from '../../bytes/error.ts';
import { readToken } from '../../input/user-data.ts';
import { convertSlip132 } from '../../keys/extended-key-text.ts';
import { RECEIVE_AND_CHANGE, SINGLE_KEY_ACCOUNTS } from '../account-keys.ts';
import { badFile, type JsonFields, textField, type WalletDraft } from '../draft.ts';

// Extended keys on their own, and SLIP 132 keys (ypub, zpub, Zpub and their like) wherever they stand.

const SLIP132_KEY = /(?<!\w)[yzuvYZUV]p(?:ub|rv)\w{107}(?!\w)/g;
const LONE_KEY = /^(\[[^\]]*\])?([a-zA-Z]p(?:ub|rv)\w{100,112})(\/[^,()]*)?$/;

/** Rewrites the SLIP 132 keys in a descriptor as BIP 32 keys. A damaged one is left for the parser to point at. */
export function replaceSlip132Keys(descriptor: string, note: (assumption: string) => void): string {
  return descriptor.replace(SLIP132_KEY, (key) => {
    const converted = attempt(() => convertSlip132(key));
    if (!converted || converted instanceof Error) return key;
    const [from, to] = [key, converted.key].map((text) => text.slice(0, 4));
    note(
      `A ${from}, which stands for ${converted.script}, was read as the same key's ${to}. The descriptor around it decides the script.`,
    );
    return converted.key;
  });
}

export function readLoneKey(text: string): WalletDraft | undefined {
  const [, origin = '', key, steps] = LONE_KEY.exec(readToken(text)) ?? [];
  if (key === undefined) return undefined;
  const prefix = key.slice(0, 4);
  const converted = convertSlip132(key);
  if (converted?.script.includes('multi')) {
    const message = `A ${prefix} is one key of a ${converted.script} wallet, and says nothing of the other keys or the threshold.`;
    throw badFile(message, "Export the wallet's descriptor or its multisig setup file.");
  }
  const purpose = Number(/^\[\w{8}\/(\d+)['h]/.exec(origin)?.[1]);
  const implied = SINGLE_KEY_ACCOUNTS.filter((account) =>
    converted ? account.script === converted.script : account.purpose === purpose,
  );
  const expression = origin + (converted?.key ?? key) + (steps ?? RECEIVE_AND_CHANGE);
  const reason = converted ? `A ${prefix} (SLIP 132)` : `The path's purpose ${purpose}h`;
  return {
    entries: (implied.length > 0 ? implied : SINGLE_KEY_ACCOUNTS).map(({ open, close }) => ({
      text: open + expression + close,
    })),
    doubt: `A plain ${prefix} does not say which kind of address it is for`,
    assumptions: [
      ...implied.map(({ script }) => `${reason} stands for ${script}.`),
      ...(steps ? [] : ['The key is taken as an account that receives on /0/* and takes change on /1/*.']),
    ],
  };
}

/** The reply of HWI's getxpub and getmasterxpub. Beside other fields, an xpub may be anything: a master key, say. */
export function readLoneKeyJson(json: JsonFields): WalletDraft | undefined {
  const xpub = textField(json, 'xpub');
  return xpub !== undefined && Object.keys(json).length === 1 ? readLoneKey(xpub) : undefined;
}
