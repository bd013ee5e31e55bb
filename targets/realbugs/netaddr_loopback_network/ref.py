import ipaddress


def run(text: str) -> dict:
    net = ipaddress.ip_network(text, strict=False)
    return {
        "first": int(net[0]),
        "last": int(net[-1]),
        "loopback": net.is_loopback,
        "multicast": net.is_multicast,
        "link_local": net.is_link_local,
    }
