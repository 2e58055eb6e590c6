"""Whether an alarm from an earlier run still belongs to the site file."""

from gateway.analysis.symptoms import AlarmKey
from gateway.site.model import Site


def is_in_site(key: AlarmKey, site: Site) -> bool:
    substation = site.substations.get(key.substation) if key.substation is not None else None
    if key.substation is not None and substation is None:
        return False
    match key.subject_type:
        case "circuit":
            return substation is not None and key.subject in substation.circuits
        case "element":
            return substation is not None and key.subject in dict(substation.elements())
        case "device":
            return key.subject in site.devices
        case "point":
            device, _, point = key.subject.partition(".")
            return device in site.devices and point in site.devices[device].points
    return True
