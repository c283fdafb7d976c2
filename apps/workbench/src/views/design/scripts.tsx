import type { JSX } from 'preact';
import type { ScriptListing } from '../../engine/design/scripts.ts';
import { CopyButton } from '../../ui/copy.tsx';
import { useMore } from '../../ui/more.tsx';
import { Card, Scroller } from '../../ui/view.tsx';

const SCRIPTS_AT_FIRST = 8;

export function ScriptsCard({ scripts }: { readonly scripts: readonly ScriptListing[] }): JSX.Element {
  const [shown, more] = useMore(scripts, SCRIPTS_AT_FIRST);
  return (
    <Card title="Scripts" note="At the first address">
      {shown.map(({ title, miniscript, asm, hex, bytes }) => (
        <div key={title} class="copyable listing">
          <div class="field-head">
            <h3>
              {title} <span class="aside">{bytes === 1 ? '1 byte' : `${bytes} bytes`}</span>
            </h3>
            {hex && <CopyButton text={hex} label="Copy hex" subject={`of ${title.toLowerCase()}`} />}
          </div>
          <Scroller title={`${title} text`}>
            <code class="help">{miniscript}</code>
            <pre>{asm}</pre>
          </Scroller>
        </div>
      ))}
      {more}
    </Card>
  );
}
