//! Just enough of a BGP speaker (RFC 4271, with four-octet AS numbers) to announce routes and hold what comes back.

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpStream};
use std::sync::{Arc, Mutex};

use routeproof_model::{Community, CommunityKind, Form, IpNet, Route, Scalar};
use routeproof_testkit::system::eventually;
use socket2::{Domain, Socket, Type};

const OPEN: u8 = 1;
const UPDATE: u8 = 2;
const KEEPALIVE: u8 = 4;

pub type Table = BTreeMap<IpNet, Route>;

pub struct Speaker {
    stream: TcpStream,
    is_internal: bool,
    table: Arc<Mutex<Table>>,
}

/// The attributes that an UPDATE carries.
pub fn on_the_wire(route: &Route) -> Route {
    let mut sent = Route::new(route.prefix);
    (sent.as_path, sent.communities) = (route.as_path.clone(), route.communities.clone());
    [Scalar::Origin, Scalar::Med, Scalar::LocalPref].into_iter().for_each(|it| sent.set(it, route.get(it)));
    sent
}

fn send(stream: &mut TcpStream, kind: u8, body: &[u8]) -> Option<()> {
    stream.write_all(&[&[255; 16][..], &(19 + body.len() as u16).to_be_bytes(), &[kind], body].concat()).ok()
}

fn receive(stream: &mut TcpStream) -> Option<(u8, Vec<u8>)> {
    let mut head = [0; 19];
    stream.read_exact(&mut head).ok()?;
    let mut body = vec![0; number(&head[16..18]) as usize - 19];
    stream.read_exact(&mut body).ok().map(|()| (head[18], body))
}

fn number(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |all, &byte| all << 8 | u32::from(byte))
}

impl Speaker {
    pub fn connect(own: Ipv4Addr, asn: u32, daemon: SocketAddr, is_internal: bool) -> Speaker {
        let handshake = || {
            let socket = Socket::new(Domain::IPV4, Type::STREAM, None).ok()?;
            socket.bind(&SocketAddr::from((own, 0)).into()).and_then(|()| socket.connect(&daemon.into())).ok()?;
            let mut stream = TcpStream::from(socket);
            // No hold time, so no keepalives. The capabilities are IPv4 unicast and the AS number.
            let fixed = [&[4][..], &(asn as u16).to_be_bytes(), &[0, 0, 10, 200, 0, own.octets()[3]]].concat();
            send(&mut stream, OPEN, &[&fixed[..], &[14, 2, 12, 1, 4, 0, 1, 0, 1, 65, 4], &asn.to_be_bytes()].concat())?;
            (receive(&mut stream)?.0 == OPEN).then_some(())?;
            send(&mut stream, KEEPALIVE, &[])?;
            (receive(&mut stream)?.0 == KEEPALIVE).then_some(stream)
        };
        let mut stream = None;
        assert!(eventually(|| stream.insert(handshake()).is_some()), "no session from {own}");
        let (stream, table) = (stream.flatten().unwrap(), Arc::new(Mutex::new(Table::new())));
        let (mut incoming, held) = (stream.try_clone().unwrap(), table.clone());
        std::thread::spawn(move || {
            while let Some((kind, body)) = receive(&mut incoming) {
                if kind == UPDATE {
                    apply(&body, &mut held.lock().unwrap());
                }
            }
        });
        Speaker { stream, is_internal, table }
    }

    pub fn table(&self) -> Table {
        self.table.lock().unwrap().clone()
    }

    pub fn announce(&mut self, route: &Route) {
        let attribute = |flags: u8, code: u8, value: Vec<u8>| [vec![flags, code, value.len() as u8], value].concat();
        let words = |numbers: &[u32]| numbers.iter().flat_map(|it| it.to_be_bytes()).collect::<Vec<u8>>();
        let scalar = |scalar| words(&[route.get(scalar) as u32]);
        let path = if route.as_path.is_empty() {
            Vec::new()
        } else {
            [vec![2, route.as_path.len() as u8], words(&route.as_path)].concat()
        };
        let mut attributes = [
            attribute(0x40, 1, vec![route.get(Scalar::Origin) as u8]),
            attribute(0x40, 2, path),
            attribute(0x40, 3, vec![192, 0, 2, 99]),
            attribute(0x80, 4, scalar(Scalar::Med)),
        ]
        .concat();
        attributes
            .extend(self.is_internal.then(|| attribute(0x40, 5, scalar(Scalar::LocalPref))).into_iter().flatten());
        let standard = route
            .communities_of(CommunityKind::Standard)
            .map(|it| it.numbers()[0] << 16 | it.numbers()[1])
            .collect::<Vec<_>>();
        let large = route.communities_of(CommunityKind::Large).flat_map(|it| it.numbers().to_vec()).collect::<Vec<_>>();
        for (code, numbers) in [(8, standard), (32, large)].into_iter().filter(|(_, numbers)| !numbers.is_empty()) {
            attributes.extend(attribute(0xc0, code, words(&numbers)));
        }
        let body =
            [&[0, 0][..], &(attributes.len() as u16).to_be_bytes(), &attributes, &encoded(route.prefix)].concat();
        send(&mut self.stream, UPDATE, &body).unwrap();
    }

    pub fn withdraw(&mut self, prefix: IpNet) {
        send(&mut self.stream, UPDATE, &[&[0, encoded(prefix).len() as u8][..], &encoded(prefix), &[0, 0]].concat())
            .unwrap();
    }
}

fn encoded(prefix: IpNet) -> Vec<u8> {
    let IpAddr::V4(address) = prefix.addr() else { panic!("{prefix} is not IPv4") };
    [&[prefix.prefix_len()], &address.octets()[..prefix.prefix_len().div_ceil(8).into()]].concat()
}

fn prefixes(mut bytes: &[u8]) -> Vec<IpNet> {
    let mut prefixes = Vec::new();
    while let Some((&length, rest)) = bytes.split_first() {
        let (used, mut octets) = (usize::from(length.div_ceil(8)), [0; 4]);
        octets[..used].copy_from_slice(&rest[..used]);
        prefixes.push(IpNet::new(octets.into(), length).unwrap());
        bytes = &rest[used..];
    }
    prefixes
}

fn apply(update: &[u8], table: &mut Table) {
    let (withdrawn, rest) = update[2..].split_at(number(&update[..2]) as usize);
    let (mut attributes, announced) = rest[2..].split_at(number(&rest[..2]) as usize);
    table.retain(|prefix, _| !prefixes(withdrawn).contains(prefix));
    let mut route = Route::new(IpNet::default());
    while let [flags, code, rest @ ..] = attributes {
        let (length, rest) = rest.split_at(if flags & 0x10 == 0 { 1 } else { 2 });
        let mut value;
        (value, attributes) = rest.split_at(number(length) as usize);
        match code {
            1 => route.set(Scalar::Origin, number(value).into()),
            2 => {
                while let [_, count, rest @ ..] = value {
                    route.as_path.extend(rest.chunks(4).take((*count).into()).map(number));
                    value = &rest[4 * usize::from(*count)..];
                }
            }
            4 => route.set(Scalar::Med, number(value).into()),
            5 => route.set(Scalar::LocalPref, number(value).into()),
            8 => route.communities.extend(
                value.chunks(4).map(|it| Community::standard(number(&it[..2]) as u16, number(&it[2..]) as u16)),
            ),
            32 => route.communities.extend(
                value
                    .chunks(12)
                    .map(|it| Community::new(Form::Large, &it.chunks(4).map(number).collect::<Vec<_>>()).unwrap()),
            ),
            _ => {}
        }
    }
    for prefix in prefixes(announced) {
        route.prefix = prefix;
        table.insert(prefix, route.clone());
    }
}
