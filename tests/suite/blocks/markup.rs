use super::writer;
use crate::support::*;

const MARKUP: &[(&str, &str)] = &[
    ("<b>bold</b> and <EM>more</em >", "bold and more"),
    ("<div><p>é<i>報</i></p></div>", "é報"),
    ("a<br>b<hr/>c", "abc"),
    ("<a href=\"https://example.com/?a>b\">link", "link"),
    ("<span class=x>unclosed", "unclosed"),
    ("\"><img src=x onerror=alert(1)>", "\">"),
    ("<img/src='x'onerror='y'>", ""),
    ("<svg onload=alert(1)>", ""),
    ("<img src=x onerror=alert(1) #><img src=x \"><img # src=x><img alt=>", ""),
    ("<svg onload=\"alert(1)\" !><p !='x'><p title=\"open>", ""),
    ("<a href=\"x\" (click)=\"y\">hi</a> <b [odd]>there</b>", "hi there"),
    ("a<script>alert('<b>')</script>b", "ab"),
    ("a<style type=text/css>p{}</STYLE>b", "ab"),
    ("a<iframe>b", "ab"),
    ("a</script>b", "ab"),
    ("a<script \"'>b", "ab"),
    ("a<script src", "a src"),
    ("<scr<b></b>ipt>alert(1)</scr<br>ipt>", ""),
    ("Box<B> is <b>boxed</b>", "Box<B> is boxed"),
];

const LOOK_ALIKES: &[&str] = &[
    "a < b",
    "a<b and c>d",
    "1 <2 && 3> 2",
    "Vec<String>",
    "Box<B>",
    "Result<A, B>",
    "HashMap<String, Vec<U>>",
    "<T>x</T>",
    "<custom-element a=1></custom-element>",
    "<scripture>",
    "a lone </b>",
    "<name@example.com>",
    "<a@example.com> <link@example.com> <style@example.com>",
    "i<p && q==r || s>t",
    "n<input && m>0",
    "&lt;b&gt; <3 <> << >> <",
];

#[tokio::test]
async fn markup_is_taken_out_of_prose_and_what_only_looks_like_it_stays() {
    let (me, page) = writer().await;
    let cases: Vec<_> = MARKUP.iter().copied().chain(LOOK_ALIKES.iter().map(|text| (*text, *text))).collect();

    me.write(&page, &Vec::from_iter(cases.iter().map(|(given, _)| given))).await;

    for (stored, (given, expected)) in me.texts(&page).await.iter().zip(cases) {
        assert_eq!(stored, expected, "{given}");
    }
}

#[tokio::test]
async fn code_stays_exactly_as_typed() {
    let (me, page) = writer().await;
    for (text, _) in MARKUP {
        let blocks = json!([{"type": "CODE", "content": text}, {"type": "PARAGRAPH", "content": [{"text": text, "marks": ["code"]}]}]);
        assert_eq!(me.insert(&page, blocks).await.strings("blocks.plainText"), [*text; 2]);
    }
}

#[tokio::test]
async fn a_change_of_marks_hides_no_tag_and_code_closes_none() {
    let (me, page) = writer().await;
    let split = json!([{"text": "<b>a</"}, {"text": "b><scr", "marks": ["bold"]}, {"text": "ipt>z"}]);
    let beside_code = json!([{"text": "Box<B>"}, {"text": "</b>", "marks": ["code"]}]);

    let reply = me
        .insert(&page, json!([{"type": "PARAGRAPH", "content": split}, {"type": "PARAGRAPH", "content": beside_code}]))
        .await;

    assert_eq!(reply.strings("blocks.plainText"), ["az", "Box<B></b>"]);
}

#[tokio::test]
async fn text_built_to_take_long_is_refused() {
    let (me, page) = writer().await;
    for text in [format!("{}{}", "<b".repeat(5000), "r>".repeat(5000)), format!("<a {}", "x=\"<a y=z\" ".repeat(5000))]
    {
        let reply = me.insert(&page, json!([{"type": "PARAGRAPH", "content": text}])).await;
        assert!(reply.message().contains("too tangled"), "{:.200}", reply.text);
    }
}
