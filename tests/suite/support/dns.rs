//! One resolver on loopback for every test. It knows only the TXT records that tests have published.

use std::net::UdpSocket;
use std::sync::{LazyLock, Mutex};

use hickory_resolver::proto::op::{Message, ResponseCode};
use hickory_resolver::proto::rr::rdata::TXT;
use hickory_resolver::proto::rr::{RData, Record};

static RECORDS: Mutex<Vec<(String, String)>> = Mutex::new(Vec::new());

pub static FLAG: LazyLock<String> = LazyLock::new(|| {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let flag = format!("--dns-resolver={}", socket.local_addr().unwrap());
    std::thread::spawn(move || {
        for _ in 0..100_000 {
            let mut packet = [0; 512];
            let (length, asker) = socket.recv_from(&mut packet).unwrap();
            socket.send_to(&answer(Message::from_vec(&packet[..length]).unwrap()).to_vec().unwrap(), asker).unwrap();
        }
    });
    flag
});

fn answer(question: Message) -> Message {
    let name = question.queries[0].name().clone();
    let mut answer = question.into_response();
    // Only the latest, so that the answer fits a packet. A test that shares a name publishes just before it asks.
    let records = RECORDS.lock().unwrap();
    for (_, text) in records.iter().rev().filter(|(own, _)| format!("{own}.") == name.to_ascii()).take(3) {
        let (start, rest) = text.split_at(text.len() / 2);
        answer.add_answer(Record::from_rdata(
            name.clone(),
            60,
            RData::TXT(TXT::try_new([start, rest].map(str::as_bytes).into_iter()).unwrap()),
        ));
    }
    if answer.answers.is_empty() {
        answer.metadata.response_code = ResponseCode::NXDomain;
    }
    answer
}

pub fn publish(name: &str, text: &str) {
    RECORDS.lock().unwrap().push((name.to_owned(), text.to_owned()));
}
