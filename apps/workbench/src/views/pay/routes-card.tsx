import type { JSX } from 'preact';
import type { Signer } from '../../engine/needs.ts';
import type { Draft, RouteRow } from '../../engine/pay/draft.ts';
import { Who } from '../../ui/needs.tsx';
import { Card } from '../../ui/view.tsx';
import { type FormProps, toggled } from './stage.tsx';

interface RoutesProps extends FormProps {
  readonly routes: NonNullable<Draft['routes']>;
  readonly signers: readonly Signer[];
}

function Route({ row: { needs, cost, remark } }: { readonly row: RouteRow }): JSX.Element {
  return (
    <>
      <span>
        {needs ? <Who needs={needs} /> : 'Decide later'}{' '}
        <span class="aside">{needs ? needs.when : 'The fee covers any path that needs no waiting'}</span>
        {remark && <span class="caveat">{remark}</span>}
      </span>
      {cost && (
        <span class="figure">
          <span class="aside">{cost.size} vB</span> <strong>{cost.fee}</strong>
        </span>
      )}
    </>
  );
}

export function RoutesCard({ routes, signers, form, change }: RoutesProps): JSX.Element {
  const chosen = routes.rows.some(({ id }) => id === form.route) ? form.route : routes.chosen;
  return (
    <Card title="Who will sign" note="Each fee is for the whole transaction">
      {(!routes.isWhole || form.absent.length > 0) && (
        <fieldset class="examples">
          <legend class="help">
            {!routes.isWhole && 'Not every choice is listed. '}Switch off those who will not sign.
          </legend>
          {signers.map(({ name }) => (
            <button
              key={name}
              type="button"
              class="pill"
              aria-pressed={!form.absent.includes(name)}
              onClick={() => change({ absent: toggled(form.absent, name) })}
            >
              {name}
            </button>
          ))}
        </fieldset>
      )}
      <fieldset class="choices" aria-label="Signers">
        {routes.rows.map((row) => (
          <label key={row.id}>
            <input type="radio" name="route" checked={row.id === chosen} onChange={() => change({ route: row.id })} />
            <Route row={row} />
          </label>
        ))}
      </fieldset>
    </Card>
  );
}
