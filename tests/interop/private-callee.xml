<?xml version="1.0" encoding="UTF-8"?>
<!-- bob rings, answers, takes a re-INVITE, and is hung up on. -->
<scenario name="private-callee">
  <recv request="INVITE">
    <action>
      <ereg search_in="hdr" header="P-Asserted-Identity:" regexp="sip:tpf@mc.example" check_it="true" assign_to="seen"/>
      <ereg search_in="body" regexp="m=video 40000" check_it="true" assign_to="seen"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 180 Ringing
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:bob@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcvideo
    Content-Length: 0

  ]]></send>
  <pause milliseconds="200"/>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:bob@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcvideo
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 50000 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=video 50000 RTP/AVP 97
    a=rtpmap:97 H264/90000
  ]]></send>
  <recv request="ACK"/>
  <recv request="INVITE">
    <action>
      <ereg search_in="body" regexp="m=video 40002" check_it="true" assign_to="seen"/>
    </action>
  </recv>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:bob@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcvideo
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 50000 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=video 50000 RTP/AVP 97
    a=rtpmap:97 H264/90000
  ]]></send>
  <recv request="ACK"/>
  <recv request="BYE">
    <action>
      <ereg search_in="hdr" header="P-Asserted-Identity:" regexp="sip:tpf@mc.example" check_it="true" assign_to="seen"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
  <Reference variables="seen"/>
</scenario>
