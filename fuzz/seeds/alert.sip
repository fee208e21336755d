MESSAGE sip:opf@mc.example SIP/2.0
Via: SIP/2.0/UDP 127.0.0.1:5070;branch=z9hG4bKMESSAGE1;rport
Max-Forwards: 70
From: "Ann" <sip:ann@ims.example>;tag=a
To: <sip:opf@mc.example>
Call-ID: 1
CSeq: 1 MESSAGE
P-Asserted-Identity: <sip:ann@ims.example>, <tel:+44-20-7946-0000>
P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcvideo
Accept-Contact: *;+g.3gpp.mcvideo;require;explicit, *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo";require;explicit
Content-Type: multipart/mixed;boundary="b"

--b
Content-Type: application/vnd.3gpp.mcvideo-info+xml

<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params><mcvideo-request-uri type="Normal"><mcvideoURI>sip:crew@mc.example</mcvideoURI></mcvideo-request-uri><alert-ind><mcvideoBoolean>true</mcvideoBoolean></alert-ind><anyExt/></mcvideo-Params></mcvideoinfo>
--b
Content-Type: application/vnd.3gpp.mcvideo-location-info+xml

<?xml version="1.0" encoding="UTF-8"?><location-info><Report ReportType="Emergency"><CurrentLocation><CurrentCoordinate><longitude>1</longitude><latitude><threebytes>2</threebytes></latitude></CurrentCoordinate></CurrentLocation><x:y xmlns:x="urn:x" x:z="&#10;">&lt;<![CDATA[a]]><!-- b --></x:y></Report></location-info>
--b--
====
SIP/2.0 200 OK

====
SIP/2.0 403 Forbidden
Warning: 399 ims.example "120 no"

