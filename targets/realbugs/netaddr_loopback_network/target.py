import netaddr


def run(text: str) -> dict:
    net = netaddr.IPNetwork(text).cidr
    return {
        "first": net.first,
        "last": net.last,
        "loopback": net.is_loopback(),
        "multicast": net.is_multicast(),
        "link_local": net.is_link_local(),
    }
