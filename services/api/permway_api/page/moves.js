// Paths name the items of a list by number, so they must follow when the list changes. `order` has the number that
// each item had before, if it had one. Without it, all that lay below `path` is gone.

import { under } from "./marks.js";

// Where a path has gone: to no place, to one, or to several if its item was copied.
function moved(one, path, order = []) {
  if (!under(one, path) || one === path) return [one];
  const [number, ...rest] = one.slice(path.length + 1).split(".");
  return order.flatMap((was, now) => (String(was) === number ? [[path, now, ...rest].join(".")] : []));
}

export function moveMarks(draft, path, order) {
  for (const name of ["own", "typed", "reopened"]) draft[name] = draft[name].flatMap((one) => moved(one, path, order));
}

// Returns whether a field of the study has gone. Its place is then left empty, to be chosen again.
export function moveStudy({ axes, study }, path, order) {
  let isLost = false;
  const follow = (one) => {
    // A field that lies in no list is the same field in whatever takes the place of its object.
    const [now] = under(one, path) && /\.\d+(\.|$)/.test(one.slice(path.length)) ? moved(one, path, order) : [one];
    isLost ||= now === undefined;
    return now ?? "";
  };
  const holders = [
    ...axes.filter(({ cases }) => !cases),
    study,
    ...(study?.parameters ?? []),
    ...(study?.inputs ?? []),
  ];
  for (const holder of holders) if (holder?.parameter) holder.parameter = follow(holder.parameter);
  for (const one of axes.flatMap(({ cases = [] }) => cases))
    one.changes = one.changes.map(([changed, value]) => [follow(changed), value]).filter(([changed]) => changed);
  return isLost;
}
