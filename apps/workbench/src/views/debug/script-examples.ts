import type { ScriptRequest } from '../../engine/debug/script.ts';

type Example = { readonly title: string; readonly request: Partial<ScriptRequest> };

const HTLC = `OP_IF
  OP_SHA256 sha256(secret(x))
  OP_EQUALVERIFY <Alice>
OP_ELSE
  144 OP_CSV OP_DROP <Bob>
OP_ENDIF
OP_CHECKSIG`;

export const SCRIPT_EXAMPLES: readonly Example[] = [
  { title: 'HTLC claim', request: { script: HTLC, stack: 'sig(Alice) secret(x) 1' } },
  { title: 'Early refund', request: { script: HTLC, stack: 'sig(Bob) 0', sequence: '100' } },
  {
    title: 'Multisig',
    request: { script: '2 <Alice> <Bob> <Carol> 3\nOP_CHECKMULTISIG', stack: '0 sig(Alice) sig(Carol)' },
  },
  {
    title: 'Liquid oracle',
    request: {
      script: "sha256('rain') <Oracle>\nOP_CHECKSIGFROMSTACK",
      stack: "datasig(Oracle,sha256('rain'))",
      context: 'tapscript',
    },
  },
];
