import { isTextList, type JsonFields, type WalletDraft } from '../draft.ts';

// The reply of HWI's getdescriptors: a descriptor for each script type, once to receive and once for change.

export function readHwiJson({ receive, internal }: JsonFields): WalletDraft | undefined {
  if (!isTextList(receive) || !isTextList(internal)) return undefined;
  return { entries: [receive, internal].flatMap((texts, branch) => texts.map((text) => ({ text, branch }))) };
}
