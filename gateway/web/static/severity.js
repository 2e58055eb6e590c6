// Which alarms matter most.

const RANK = { critical: 3, warning: 2, info: 1 };
const SILENCED = ["shelved", "out_of_service", "suppressed"];

export const isSilenced = (alarm) => SILENCED.includes(alarm.state);
export const isStanding = (alarm) => alarm.active && !isSilenced(alarm);

const urgency = (alarm) => 100 * isStanding(alarm) + 10 * RANK[alarm.severity] + !alarm.acknowledged;

export const worstFirst = (alarms) =>
  [...alarms].sort((a, b) => urgency(b) - urgency(a) || Date.parse(b.raised) - Date.parse(a.raised));

/** A substation's own alarms, and those of the devices and points that it is read from. */
export function alarmsOf(layout, alarms) {
  const points = Object.values(layout.sensors);
  return alarms.filter(
    (alarm) =>
      alarm.substation === layout.name ||
      (alarm.subject_type === "device" && layout.devices.includes(alarm.subject)) ||
      (alarm.subject_type === "point" && points.includes(alarm.subject)),
  );
}

/** The worst standing alarm of an element, a circuit or `substation`. A faulty sensor counts for what it sits on. */
export function faultOf(subject, layout, alarms) {
  const sitsHere = ([role]) => (role.split(".").slice(0, -1).join(".") || "substation") === subject;
  const points = Object.entries(layout.sensors)
    .filter(sitsHere)
    .map(([, point]) => point);
  const concerns = (alarm) =>
    alarm.subject_type === "point" ? points.includes(alarm.subject) : alarm.substation && alarm.subject === subject;
  return worstFirst(alarms.filter((alarm) => isStanding(alarm) && concerns(alarm)))[0];
}
